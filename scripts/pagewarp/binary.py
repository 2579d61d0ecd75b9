"""Finds a program and tells from how it is linked whether Pagewarp can run it."""

from __future__ import annotations

import os
import shutil
from dataclasses import dataclass

from pagewarp import elf
from pagewarp.errors import UserError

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
    linking = elf.linking_of(path)
    if linking is None:
        return Binary(path, None)  # The kernel has the last word on whether it runs.
    if not linking.has_interpreter:
        raise UserError(
            f"{program} is linked statically, so no library can be preloaded into it; link it "
            "without -static, with $(pkg-config --cflags --libs pagewarp-sim)"
        )
    return Binary(path, linking.names)
