"""What the command says on standard error."""

import sys


class UserError(Exception):
    """A failure that its message explains in full, so that no traceback is shown."""

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


def warn(message: str) -> None:
    print(f"pagewarp: {message}", file=sys.stderr, flush=True)
