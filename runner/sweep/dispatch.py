"""Hands points to the workers of a Dask scheduler, and gathers their answers."""

import asyncio
import pickle
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from importlib.metadata import version
from time import monotonic

from distributed import Client, KilledWorker, Security, rpc

import blendc
from blendc.dsl.diagnostics import BlendError
from blendc.dsl.problems import error
from blendc.dsl.sources import Sources
from blendc.runner.sweep.own_cluster import OwnCluster
from blendc.runner.sweep.parcel import pack
from blendc.runner.sweep.point import Answer, failed_by

CONNECT_SECONDS = 5
SILENT_SECONDS = 30
"""How long a scheduler that is known to run may take to answer."""
UNSTAFFED_SECONDS = 30
_TICK = 0.2
_OUR_DASK = version("distributed")


class Dispatcher:
    """Keeps one point, and no more, with each worker thread.

    So no point waits behind a slow one, or shares the blame for one that kills its worker.
    The scheduler itself gives a dead worker's point to another.
    """

    def __init__(self, cluster: str | OwnCluster) -> None:
        """Connects to the scheduler at an address, or to our own."""
        self._own = cluster if isinstance(cluster, OwnCluster) else None
        self._address = cluster.address if isinstance(cluster, OwnCluster) else cluster
        self._last_staffed = monotonic()
        self._schedulers_version = _OUR_DASK
        self._client = self._connect()

    def answers(
        self, points: Sequence[Sources], stop: Callable[[], bool]
    ) -> Iterator[tuple[int, Answer]]:
        """Each point's position and answer as it finishes, until `stop` is true."""
        waiting = deque(enumerate(points))
        running: dict[Future[Answer], int] = {}
        try:
            self._check_workers()
            while (waiting or running) and not stop():
                for _ in range(min(self._threads() - len(running), len(waiting))):
                    position, point = waiting.popleft()
                    running[self._submit(point)] = position
                finished = wait(running, _TICK, FIRST_COMPLETED).done
                for future in finished:
                    yield running.pop(future), self._answer(future)
                if self._own:
                    self._own.tend(progressed=bool(finished))
        except OSError as failure:
            raise self._lost() from failure

    def close(self) -> None:
        """The scheduler then cancels the points that are still running."""
        with suppress(OSError):
            self._client.close(timeout=CONNECT_SECONDS)

    def _connect(self) -> Client:
        seconds = SILENT_SECONDS if self._own else CONNECT_SECONDS
        try:
            security = Security(require_encryption=False) if self._own else Security()
            with ThreadPoolExecutor(1) as aside:  # in a notebook, this thread has a loop already
                greeting = _greet(self._address, security, seconds)
                self._schedulers_version = aside.submit(asyncio.run, greeting).result()
            return Client(self._address, timeout=seconds, security=security, set_as_default=False)
        except Exception as failure:
            silent = isinstance(failure, OSError)
            cause = f"no answer in {seconds} s" if silent else str(failure)
            message = f"cannot reach a Dask scheduler at '{self._address}': {cause}"
            remedy = "give the address that `dask scheduler` prints, or use `--jobs N`"
            raise self._mismatch() or error("E904", message, None, remedy) from failure

    def _check_workers(self) -> None:
        """Names an unfit worker at once. One that joins later shows on its first point."""
        with suppress(TimeoutError):
            replies = self._client.run(
                pickle.loads, pack(None), on_error="return", callback_timeout=SILENT_SECONDS
            )
            for worker, reply in sorted(replies.items()):
                if isinstance(reply, ImportError):
                    raise _unfit(f"the worker at '{worker}'", reply)

    def _threads(self) -> int:
        """At least 1, because a cluster that grows on demand must see some."""
        if self._client.status != "running":
            raise self._lost()
        threads: int = sum(self._client.nthreads(callback_timeout=SILENT_SECONDS).values())
        if threads or self._own:
            self._last_staffed = monotonic()
        elif monotonic() - self._last_staffed > UNSTAFFED_SECONDS:
            message = f"the scheduler at '{self._address}' had no worker for {UNSTAFFED_SECONDS} s"
            raise error("E905", message, None, f"start one with `dask worker {self._address}`")
        return max(threads, 1)

    def _submit(self, point: Sources) -> Future[Answer]:
        """The answer is fetched in the client's own thread, so a hung worker holds up no other."""
        task = self._client.submit(pickle.loads, pack(point), pure=False)

        async def fetch() -> Answer:
            answer: Answer = await self._client.gather(task, asynchronous=True)
            return answer

        loop = self._client.loop.asyncio_loop  # type: ignore[union-attr]
        return asyncio.run_coroutine_threadsafe(fetch(), loop)

    def _answer(self, future: Future[Answer]) -> Answer:
        try:
            return future.result()
        except KilledWorker:
            reason = "Each worker that tried this point died, perhaps for want of memory."
            return Answer("failed", reason=reason)
        except ImportError as failure:
            raise _unfit("a worker", failure) from failure
        except (CancelledError, OSError) as failure:
            raise self._lost() from failure
        except Exception as failure:
            return failed_by(failure)

    def _lost(self) -> BlendError:
        message = f"the scheduler at '{self._address}' stopped answering"
        remedy = "start it again, and sweep the points that are missing"
        return self._mismatch() or error("E904", message, None, remedy)

    def _mismatch(self) -> BlendError | None:
        """Two releases of Dask may work together, but are the likely cause of any failure."""
        theirs, ours = self._schedulers_version, _OUR_DASK
        if theirs == ours:
            return None
        message = f"cannot use the scheduler at '{self._address}': it has Dask {theirs}, not {ours}"
        remedy = f'use one version everywhere, as with `pip install "dask[distributed]=={theirs}"`'
        return error("E904", message, None, remedy)


async def _greet(address: str, security: Security, seconds: float) -> str:
    """The scheduler's version. A `Client` would wait for ever on a port that is open but silent."""
    arguments = security.get_connection_args("client")
    async with rpc(address, connection_args=arguments) as node, asyncio.timeout(seconds):
        if (await node.identity())["type"] == "Worker":
            raise ValueError("that is the address of a worker")
        return str((await node.versions())["packages"]["distributed"])


def _unfit(worker: str, failure: ImportError) -> BlendError:
    cause = (
        "it has no blendc" if (failure.name or "").partition(".")[0] == "blendc" else str(failure)
    )
    remedy = f"install blendc {blendc.__version__} where each worker runs, and restart the workers"
    return error("E906", f"{worker} cannot solve points: {cause}", None, remedy)
