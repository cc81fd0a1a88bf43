"""Results to standard output and messages to standard error, whatever is at the other end."""

import errno
import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from typing import TYPE_CHECKING, TextIO

import blendc

if TYPE_CHECKING:
    from rich.console import Console


class Exit(IntEnum):
    SUCCESS = 0
    NO_PLAN = 1
    DIFFERENT = 1
    BAD_INPUT = 2
    OWN_FAULT = 70
    INTERRUPTED = 130


def prepare_streams() -> None:
    """Lets a closed stream swallow text, and a narrow encoding escape what it cannot show."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.TextIOWrapper(io.BytesIO(), errors="backslashreplace"))
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def tell(message: str, end: str = "\n") -> None:
    try:
        print(message, end=end, file=sys.stderr, flush=True)
    except OSError:
        _abandon(sys.stderr)


def write_data(data: str | bytes) -> None:
    """For programs to read, so text is in UTF-8 whatever the terminal's encoding."""
    _write(data.encode("utf-8", errors="replace") if isinstance(data, str) else data)


def write_text(text: str) -> None:
    """For people to read, so in the terminal's encoding."""
    _write(text.encode(sys.stdout.encoding, errors="backslashreplace"))


def write_rich(show: Callable[["Console"], None]) -> None:
    """What `show` prints: in colour on a terminal, and at the full width anywhere else."""
    from rich.console import Console, detect_legacy_windows

    from blendc.report.terminal.screen import WIDTH

    console = Console(
        width=None if sys.stdout.isatty() else WIDTH,
        color_system=None if detect_legacy_windows() else "auto",  # it would show the escape codes
    )
    with console.capture() as captured:
        show(console)
    write_text(captured.get())


def _write(data: bytes) -> None:
    try:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    except OSError as failure:
        _abandon(sys.stdout)
        if _is_closed_pipe(failure):  # the reader, such as `head`, has all that it wants
            return
        message = f"cannot write to standard output: {str(failure.strerror).lower()}"
        remedy = "send it somewhere else, or make room there"
        raise blendc.BlendError([blendc.Diagnostic("E810", message, help=remedy)]) from failure


def _is_closed_pipe(failure: OSError) -> bool:
    on_windows = sys.platform == "win32" and failure.errno == errno.EINVAL
    return on_windows or isinstance(failure, BrokenPipeError)


def _abandon(stream: TextIO) -> None:
    """Python flushes the stream at exit, and would complain again."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
