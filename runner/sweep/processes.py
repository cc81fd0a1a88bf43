"""Ends a node of a sweep's own cluster, with any solver's program that it runs."""

import os
import signal
from contextlib import suppress

import psutil


def end_with_children(pid: int) -> None:
    """The process must lead a group of its own. Windows cannot end a group, so it is searched."""
    with suppress(ProcessLookupError, PermissionError, psutil.Error):
        if hasattr(os, "killpg"):
            os.killpg(pid, signal.SIGKILL)
            return
        leader = psutil.Process(pid)
        for process in [*leader.children(recursive=True), leader]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
