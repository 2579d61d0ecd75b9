"""Keeps a child process from writing outside given folders, with Linux's Landlock."""

from __future__ import annotations

import ctypes
import os
import signal
import struct
from collections.abc import Iterable
from pathlib import Path

# From <linux/landlock.h> and <linux/prctl.h>. The calls have these numbers on every 64-bit port
# that Debian has, MIPS apart.
CREATE_RULESET, ADD_RULE, RESTRICT_SELF = 444, 445, 446
ASK_VERSION = PATH_BENEATH = SET_PARENT_DEATH_SIGNAL = 1
SET_NO_NEW_PRIVILEGES = 38
WRITE_FILE = 1 << 1
REMOVE_AND_MAKE = sum(1 << bit for bit in range(4, 13))
LATER_RIGHTS = {2: 1 << 13, 3: 1 << 14}  # by the version that brought it: to move, and to truncate

LIBC = ctypes.CDLL(None, use_errno=True)


def call(function: str, *arguments: int | bytes | None) -> int:
    values = (ctypes.c_long(each) if isinstance(each, int) else each for each in arguments)
    result: int = getattr(LIBC, function)(*values)
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def landlock_version() -> int:
    """0 where the kernel has none, or a container forbids it."""
    try:
        return call("syscall", CREATE_RULESET, None, 0, ASK_VERSION)
    except OSError:
        return 0


def write_only_beneath(folders: Iterable[Path]) -> None:
    """Call it between fork and exec. Without Landlock it does nothing."""
    version = landlock_version()
    if version == 0:
        return
    rights = WRITE_FILE | REMOVE_AND_MAKE
    rights |= sum(right for since, right in LATER_RIGHTS.items() if version >= since)
    ruleset = call("syscall", CREATE_RULESET, struct.pack("=Q", rights), 8, 0)
    for folder in filter(os.path.isdir, folders):
        rule = struct.pack("=Qi", rights, os.open(folder, os.O_PATH))
        call("syscall", ADD_RULE, ruleset, PATH_BENEATH, rule, 0)
    call("prctl", SET_NO_NEW_PRIVILEGES, 1, 0, 0, 0)
    call("syscall", RESTRICT_SELF, ruleset, 0)


def end_with_parent() -> None:
    call("prctl", SET_PARENT_DEATH_SIGNAL, int(signal.SIGKILL), 0, 0, 0)
