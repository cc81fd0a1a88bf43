"""A temporary folder with the problem in it, and the running of a solver's program there."""

import os
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

from blendc.compiler.export.listing import Listing
from blendc.compiler.export.mps import mps_sections
from blendc.compiler.problem import Effort, Problem
from blendc.dsl.diagnostics import BlendError, Diagnostic

MODEL = "model.mps"
ANSWER = "answer.txt"

_POLL_SECONDS = 0.1
_GRACE_SECONDS = 0.75
_WINDOWS_CRASH = 0x8000_0000
"""Windows gives a status from here up where POSIX gives a signal, as for a crash or Ctrl-C."""
_INTERRUPT = signal.SIGINT if os.name == "posix" else signal.SIGTERM


@contextmanager
def workspace(problem: Problem) -> Iterator[Path]:
    """A folder whose `MODEL` minimises minus the objective, in columns named `x0`, `x1`, ..."""
    height, width = problem.matrix.shape
    listing = Listing(problem, [f"x{j}" for j in range(width)], [f"r{i}" for i in range(height)])
    with TemporaryDirectory(prefix="blendc-") as name:
        folder = Path(name)
        (folder / MODEL).write_text("".join(mps_sections(listing)), encoding="ascii")
        yield folder


def run(command: Sequence[str], folder: Path, effort: Effort) -> str | None:
    """The log of a program that writes `ANSWER`, or None if it was ended before it had."""
    (folder / ANSWER).unlink(missing_ok=True)
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="ascii",
            errors="replace",
        )
    except OSError as error:
        raise failure(command[0], str(error)) from error
    with process:
        try:
            log = _wait(process, effort)
        finally:
            process.kill()
    if log is None or not 0 <= process.returncode < _WINDOWS_CRASH:
        return None
    if process.returncode or not (folder / ANSWER).exists():
        raise failure(command[0], log.strip().rpartition("\n")[2] or "it wrote no answer")
    return log


def failure(solver: str, reason: str) -> BlendError:
    remedy = "check its installation and licence, or use `--solver highs`"
    return BlendError([Diagnostic("E754", f"the solver '{solver}' failed: {reason}", help=remedy)])


def _wait(process: "subprocess.Popen[str]", effort: Effort) -> str | None:
    """Interrupts a program that overruns or is told to stop, so that it can save what it has."""
    deadline = monotonic() + effort.seconds + _GRACE_SECONDS
    while monotonic() < deadline and not (effort.stop and effort.stop()):
        with suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=_POLL_SECONDS)[0]
    process.send_signal(_INTERRUPT)
    with suppress(subprocess.TimeoutExpired):
        log = process.communicate(timeout=_GRACE_SECONDS)[0]
        return None if process.returncode else log  # on Windows, an ended program's status is 1
    return None
