"""The program of each process of a sweep's own cluster: `node FOLDER [SCHEDULER]`.

With no address it is the scheduler, and prints its own. It lives only as long as its standard
input is open, so it cannot outlast the sweep, however that ends.
"""

import asyncio
import os
import shutil
import sys
from importlib import import_module
from pathlib import Path
from threading import Thread

import dask.config
from distributed import Scheduler, Worker

from blendc.runner.sweep.processes import end_with_children

_LOOPBACK = "127.0.0.1"
_SETTINGS: dict[str, object] = {
    "distributed.comm.require-encryption": False,
    "distributed.scheduler.idle-timeout": None,
    "distributed.scheduler.preload": [],
    "distributed.worker.preload": [],
    "distributed.worker.profile.enabled": False,
}
"""These prevail over what the user has set for other clusters."""


class _WithoutHttp:
    """Dask serves HTTP from every node, even with the dashboard off, and has no switch for it."""

    def start_http_server(self, *_: object, **__: object) -> None: ...


class _Scheduler(_WithoutHttp, Scheduler): ...


class _Worker(_WithoutHttp, Worker): ...


async def _schedule() -> None:
    async with _Scheduler(protocol="tcp", host=_LOOPBACK, port=0, dashboard=False) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()


async def _work(address: str) -> None:
    import_module("blendc.runner.solve")  # so that the worker joins only when it is ready
    async with _Worker(address, host=_LOOPBACK, nthreads=1, memory_limit=0) as worker:
        await worker.finished()


def _take_input() -> int:
    """Moves standard input to a descriptor of its own, and puts the null device in its place.

    On Windows, a read that waits on standard input blocks any library that looks at it while
    loading, as one of scipy's does.
    """
    taken = os.dup(0)
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return taken


def _end_with_sweep(pipe: int, folder: str) -> None:
    os.read(pipe, 1)
    shutil.rmtree(folder, ignore_errors=True)
    end_with_children(os.getpid())
    os._exit(0)


def main(folder: str, scheduler: str | None = None) -> None:
    Thread(target=_end_with_sweep, args=[_take_input(), folder], daemon=True).start()
    with dask.config.set({**_SETTINGS, "temporary-directory": folder}):
        asyncio.run(_schedule() if scheduler is None else _work(scheduler))


if __name__ == "__main__":
    main(*sys.argv[1:])
