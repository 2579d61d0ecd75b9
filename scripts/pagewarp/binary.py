"""Finds a program and reads from its ELF headers how it is linked."""

import mmap
import os
import shutil
import struct
from dataclasses import dataclass

from pagewarp.errors import UserError

ELF_64_LITTLE_ENDIAN = b"\x7fELF\x02\x01"
PT_LOAD, PT_DYNAMIC, PT_INTERP = 1, 2, 3
DT_STRTAB, DT_STRSZ = 5, 10
# Those that replace malloc, by the prefix of their names. The first two contain the last.
SANITIZERS = {
    "asan": "AddressSanitizer", "hwasan": "HWAddressSanitizer", "tsan": "ThreadSanitizer",
    "msan": "MemorySanitizer", "lsan": "LeakSanitizer",
}
# All that shows of one that gcc has linked statically.
STATIC_SANITIZER = {b"__lsan_is_turned_off", b"__sanitizer_malloc_hook"}


@dataclass(frozen=True)
class Binary:
    path: str
    # The libraries and dynamic symbols. None for a script, which may start anything.
    names: frozenset[bytes] | None

    @property
    def lacks_engine(self) -> bool:
        return self.names is not None and not any(
            name.startswith((b"libpagewarp", b"pagewarp_")) for name in self.names
        )

    @property
    def has_store_hooks(self) -> bool:
        return self.names is not None and b"pagewarp_store_hooks" in self.names

    @property
    def sanitizer(self) -> str | None:
        for prefix, title in SANITIZERS.items():
            marks = (f"__{prefix}_init".encode(), f"lib{prefix}.so".encode())
            if any(name.startswith(marks) for name in self.names or ()):
                return title
        return "a sanitizer" if self.names and self.names >= STATIC_SANITIZER else None


def dynamic_names(image: mmap.mmap) -> frozenset[bytes] | None:
    """The dynamic string table, or None if the program is static."""
    (table,) = struct.unpack_from("<Q", image, 32)
    entry_bytes, entries = struct.unpack_from("<HH", image, 54)
    # Type, offset in the file, address, and size in the file.
    segments = [
        struct.unpack_from("<I4xQQ8xQ", image, table + i * entry_bytes) for i in range(entries)
    ]
    extents = {kind: slice(offset, offset + size) for kind, offset, _, size in segments}
    if PT_INTERP not in extents:
        return None
    tags = {tag: value for tag, value in struct.iter_unpack("<qQ", image[extents[PT_DYNAMIC]])}
    for kind, offset, address, size in segments:
        if kind == PT_LOAD and address <= tags[DT_STRTAB] < address + size:
            start = offset + tags[DT_STRTAB] - address
            return frozenset(image[start:start + tags[DT_STRSZ]].split(b"\0"))
    return frozenset()


def locate(program: str) -> str:
    """Fails with the statuses that a shell would give."""
    path = shutil.which(program)
    if path:
        return path
    if not os.path.exists(program):
        raise UserError(f"{program}: no such program", 127)
    if os.sep not in program and os.path.isfile(program):
        raise UserError(f"{program} is not on the PATH; write ./{program}", 127)
    raise UserError(f"{program} is not an executable file", 126)


def inspect(program: str) -> Binary:
    """Refuses a program that no preload can enter."""
    path = locate(program)
    try:
        with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as image:
            if image[:len(ELF_64_LITTLE_ENDIAN)] != ELF_64_LITTLE_ENDIAN:
                return Binary(path, None)
            names = dynamic_names(image)
    except (OSError, ValueError, KeyError, struct.error):
        return Binary(path, None)  # The kernel has the last word on whether it runs.
    if names is None:
        raise UserError(
            f"{program} is linked statically, so no library can be preloaded into it; link it "
            "without -static, with $(pkg-config --cflags --libs pagewarp-sim)"
        )
    return Binary(path, names)
