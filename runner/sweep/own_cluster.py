"""A scheduler and workers on this machine, for the length of one sweep.

Each is a plain child process. Dask's `LocalCluster` would serve HTTP, change the caller's Dask
settings, run the caller's script again in each worker, and pass Ctrl-C on to them.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from tempfile import TemporaryDirectory

from blendc.dsl.problems import error
from blendc.runner.sweep.processes import end_with_children

_MOST_LOSSES = 10
"""For each worker, with no point finished in between. One fatal point costs four."""


@contextmanager
def own_cluster(workers: int) -> Iterator["OwnCluster"]:
    """Leaves no process and no file behind."""
    with TemporaryDirectory(prefix="blendc-", ignore_cleanup_errors=True) as folder:
        cluster = OwnCluster(Path(folder))
        try:
            cluster.start(workers)
            yield cluster
        finally:
            cluster.close()


class OwnCluster:
    def __init__(self, folder: Path) -> None:
        self.address = ""
        self._folder, self._log = folder, folder / "log"
        self._scheduler: Popen[bytes] | None = None
        self._workers: list[Popen[bytes]] = []
        self._losses = 0

    def start(self, workers: int) -> None:
        self._scheduler = self._node(output=PIPE)
        assert self._scheduler.stdout is not None
        self.address = self._scheduler.stdout.readline().decode().strip()
        if not self.address:
            raise self._failure("scheduler did not start")
        for _ in range(workers):
            self._workers.append(self._node(self.address))

    def tend(self, progressed: bool) -> None:
        """Replaces each worker that has ended, unless they do nothing else."""
        self._losses = 0 if progressed else self._losses
        for position, worker in enumerate(self._workers):
            if worker.poll() is not None:
                self._losses += 1
                if self._losses >= _MOST_LOSSES * len(self._workers):
                    raise self._failure("workers keep ending")
                _end(worker)
                self._workers[position] = self._node(self.address)

    def close(self) -> None:
        for node in filter(None, [*self._workers, self._scheduler]):
            _end(node)

    def _node(self, *arguments: str, output: int = DEVNULL) -> Popen[bytes]:
        command = [sys.executable, "-P", "-m", f"{__package__}.node", str(self._folder), *arguments]
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(sys.path),
            "TMPDIR": str(self._folder),
            "OMP_NUM_THREADS": "1",
            "OPENBLAS_NUM_THREADS": "1",
        }
        with self._log.open("ab") as log:
            return Popen(
                command,
                stdin=PIPE,
                stdout=output,
                stderr=log,
                env=environment,
                # These keep Ctrl-C from the node: the first on POSIX, and the second on Windows.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    def _failure(self, cause: str) -> Exception:
        last = self._log.read_text(errors="replace").strip().rpartition("\n")[2]
        remedy = "use fewer jobs if memory is short, or leave out `--jobs`"
        return error("E907", f"the sweep's own {cause} (last logged: {last})", None, remedy)


def _end(node: Popen[bytes]) -> None:
    """A node holds nothing worth saving."""
    with node:
        end_with_children(node.pid)
