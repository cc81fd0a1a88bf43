"""Notices when one of a scenario's files is saved with new contents.

Excel and many editors save by writing a temporary file and renaming it over the old one, so the
folders are watched, and not the files. Comparing contents then leaves out lock files, temporary
files, outputs, and saves that change nothing.
"""

import os
import time
from pathlib import Path
from threading import Event, Thread
from typing import Self

import watchfiles

from blendc.tooling.inputs import Inputs

_QUIET_SECONDS = 0.2
"""A save is complete when the files have stayed the same for this long."""
_PATIENCE_SECONDS = 5.0
"""How long a file may be missing or locked in the middle of a save before that is reported."""
_RETRY_MILLISECONDS = 500


class NextSave:
    """Watches, for the length of a `with` block, for the files to differ from `inputs`."""

    def __init__(self, inputs: Inputs) -> None:
        self.happened = Event()
        self._inputs = inputs
        self._closing = Event()
        self._thread = Thread(target=self._watch, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()

    def wait_until_complete(self) -> None:
        give_up = time.monotonic() + _PATIENCE_SECONDS
        earlier = None
        while time.monotonic() < give_up:
            current = self._inputs.on_disk()
            if current == earlier and all(
                current.get(file) for file, data in self._inputs.contents.items() if data
            ):
                return
            earlier = current
            time.sleep(_QUIET_SECONDS)

    def _watch(self) -> None:
        try:
            self._wait_for_change()
        except (OSError, RuntimeError):  # The system has no watches left, or refuses a folder.
            while not (self._closing.wait(_RETRY_MILLISECONDS / 1000) or self._check()):
                pass

    def _wait_for_change(self) -> None:
        events = watchfiles.watch(
            *self._folders(),
            watch_filter=None,
            recursive=False,
            stop_event=self._closing,
            rust_timeout=_RETRY_MILLISECONDS,
            yield_on_timeout=True,
        )
        # No event tells of a save just before the watch began, or of a lock that is released.
        has_unreadable = len(self._inputs.contents) < len(self._inputs.asked)
        for count, changes in enumerate(events):
            if (changes or has_unreadable or not count) and self._check():
                return

    def _check(self) -> bool:
        if self._inputs.on_disk() != self._inputs.contents:
            self.happened.set()
        return self.happened.is_set()

    def _folders(self) -> set[Path]:
        """For a link, both the folder that it is in and the one that it leads to."""
        paths = {*map(Path, self._inputs.asked), *self._inputs.paths}
        return {path.absolute().parent for path in paths if os.path.isdir(path.parent)}  # noqa: PTH112
