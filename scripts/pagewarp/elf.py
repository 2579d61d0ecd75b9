"""How a program is linked, as libelf reads it."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from ctypes import POINTER, byref, c_int, c_size_t, c_uint32, c_uint64, c_void_p
from dataclasses import dataclass
from typing import Any

from pagewarp.errors import UserError

EV_CURRENT, ELF_C_READ, ELFCLASS64 = 1, 1, 2
PT_INTERP, SHT_DYNAMIC = 3, 6


# Of each structure, only the start is needed.
class Segment(ctypes.Structure):
    _fields_ = [("type", c_uint32), ("rest", c_uint32 * 13)]


class SectionHeader(ctypes.Structure):
    _fields_ = [("name", c_uint32), ("type", c_uint32), ("extent", c_uint64 * 4),
                ("link", c_uint32)]


class Data(ctypes.Structure):
    _fields_ = [("bytes", c_void_p), ("type", c_int), ("version", c_int), ("size", c_size_t)]


@dataclass(frozen=True)
class Linking:
    has_interpreter: bool
    # The dynamic string table: libraries and symbols. None if the file has no sections.
    names: frozenset[bytes] | None


def load_libelf() -> ctypes.CDLL:
    try:
        libelf = ctypes.CDLL("libelf.so.1")
    except OSError as error:
        raise UserError(f"{error}; install libelf (libelf1 on Debian)") from error
    prototypes: tuple[tuple[Any, ...], ...] = (
        ("elf_begin", c_void_p, c_int, c_int, c_void_p),
        ("elf_end", c_int, c_void_p),
        ("gelf_getclass", c_int, c_void_p),
        ("gelf_getphdr", c_void_p, c_void_p, c_int, POINTER(Segment)),
        ("elf_nextscn", c_void_p, c_void_p, c_void_p),
        ("elf_getscn", c_void_p, c_void_p, c_size_t),
        ("elf64_getshdr", POINTER(SectionHeader), c_void_p),
        ("elf_getdata", POINTER(Data), c_void_p, c_void_p),
    )
    for name, result, *arguments in prototypes:
        function = getattr(libelf, name)
        function.restype, function.argtypes = result, arguments
    libelf.elf_version(EV_CURRENT)
    return libelf


def segment_types(libelf: ctypes.CDLL, file: int) -> Iterator[int]:
    segment, index = Segment(), 0
    while libelf.gelf_getphdr(file, index, byref(segment)):
        yield segment.type
        index += 1


def dynamic_names(libelf: ctypes.CDLL, file: int) -> frozenset[bytes] | None:
    section = None
    while section := libelf.elf_nextscn(file, section):
        header = libelf.elf64_getshdr(section)
        if header and header[0].type == SHT_DYNAMIC:
            table = libelf.elf_getdata(libelf.elf_getscn(file, header[0].link), None)
            if table and table[0].bytes:
                return frozenset(ctypes.string_at(table[0].bytes, table[0].size).split(b"\0"))
    return None


def linking_of(path: str) -> Linking | None:
    """None for what is not a readable 64-bit program, such as a script."""
    libelf = load_libelf()
    try:
        stream = open(path, "rb")
    except OSError:
        return None
    with stream:
        file = libelf.elf_begin(stream.fileno(), ELF_C_READ, None)
        try:
            types = list(segment_types(libelf, file))
            if not types or libelf.gelf_getclass(file) != ELFCLASS64:
                return None
            return Linking(PT_INTERP in types, dynamic_names(libelf, file))
        finally:
            libelf.elf_end(file)
