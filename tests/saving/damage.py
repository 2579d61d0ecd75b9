"""Spoils an image: `damage.py HOW IMAGE`. See image/format.h for the offsets."""

import random
import struct
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

PREAMBLE_BYTES = 40


def spoiled_copies(image: bytes) -> Iterator[bytes]:
    dice = random.Random(1)
    for size in [0, 7, PREAMBLE_BYTES, len(image) - 1, *dice.sample(range(len(image)), 10)]:
        yield image[:size]
    yield image + b"\0"
    for place in [*range(PREAMBLE_BYTES), len(image) - 1]:
        yield image[:place] + bytes([image[place] ^ 0x40]) + image[place + 1:]
    # zstd ignores a few single bits, so these are longer.
    table, = struct.unpack_from("<Q", image, 24)
    for place in dice.sample(range(table), 20) + dice.sample(range(table, len(image) - 8), 10):
        yield image[:place] + bytes(~byte & 255 for byte in image[place:place + 8]) + \
            image[place + 8:]


def expect_refusals(image: bytes) -> None:
    path = Path("../spoiled")
    for number, copy in enumerate(spoiled_copies(image)):
        path.write_bytes(copy)
        done = subprocess.run(["pagewarp-resume", path], capture_output=True, check=False)
        if done.returncode != 1 or done.stdout or b"cannot resume" not in done.stderr:
            sys.exit(f"copy {number}: status {done.returncode}, {done.stderr!r}")


def with_all_instructions(image: bytes) -> bytes:
    offset, = struct.unpack_from("<Q", image, 24)
    table = subprocess.check_output(["zstd", "-dc"], input=image[offset:])
    table = table[:20] + b"\xff" * 28 + table[48:]
    packed = subprocess.check_output(["zstd", "-c", f"--stream-size={len(table)}"], input=table)
    return image[:32] + struct.pack("<Q", len(packed)) + image[PREAMBLE_BYTES:offset] + packed


def main(how: str, path: Path) -> None:
    image = path.read_bytes()
    if how == "anywhere":
        expect_refusals(image)
    elif how == "version":
        path.write_bytes(image[:16] + struct.pack("<I", 2) + image[20:])
    elif how == "machine":
        path.write_bytes(image[:20] + struct.pack("<I", 183) + image[24:])  # aarch64
    else:
        path.write_bytes(with_all_instructions(image))


main(sys.argv[1], Path(sys.argv[2]))
