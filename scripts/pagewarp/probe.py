"""A program that runs with the library preloaded and answers one question about it, as JSON.

The library cannot be loaded into the command itself, since jemalloc does not survive dlopen.
"""

import ctypes
import json
import sys

# struct pagewarp_costs
NANOSECONDS = ("fault", "protect_call", "protect_page", "copy_page", "compare_page")


class Costs(ctypes.Structure):
    _fields_ = [*((n, ctypes.c_double) for n in NANOSECONDS), ("page_bytes", ctypes.c_uint64)]


def answer(question: str, arguments: list[str]) -> dict[str, float]:
    library = ctypes.CDLL(None)
    library.pagewarp_error.restype = ctypes.c_char_p
    if question == "cores":
        return {"cores": library.pagewarp_usable_cores()}
    costs = Costs()
    if question == "costs":
        failed = library.pagewarp_get_costs(
            ctypes.byref(costs), ctypes.c_size_t(ctypes.sizeof(costs))
        )
    else:
        failed = any(
            library.pagewarp_set(*setting.encode(errors="surrogateescape").split(b"=", 1))
            for setting in arguments
        )
    if failed:
        sys.exit(library.pagewarp_error().decode(errors="replace"))
    return {name: getattr(costs, name) for name in (*NANOSECONDS, "page_bytes")}


if __name__ == "__main__":
    print(json.dumps(answer(sys.argv[1], sys.argv[2:])))
