"""Work on a Dask cluster that accounts for every task, whatever becomes of the workers."""

import asyncio
import time
import warnings
from collections.abc import Callable, Generator
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any

PATIENCE = 60.0
"""The seconds to wait for new workers once all are lost."""

PAUSE = 0.02
"""The seconds between looks at the tasks."""

CENSUS = 1.0
"""The seconds between looks at the workers."""


@dataclass
class Lost:
    """A task that came to nothing."""

    reason: str
    died: bool = False
    """Whether workers died while they held it."""


class Workers:
    """Watches whether a cluster still has any."""

    def __init__(self, client: Any, patience: float) -> None:
        self.client, self.patience = client, patience
        self.counted = self.seen = -float("inf")
        self.is_warned = False

    def why_gone(self) -> str | None:
        """Why no more results can be expected, if that is so. The first worker may queue for any time."""
        if self.client.status in ("closing", "closed"):
            return "the Dask client was closed"
        now = time.monotonic()
        if now - self.counted < CENSUS:
            return None
        self.counted = now
        try:
            if self.client.nthreads():
                self.seen, self.is_warned = now, False
                return None
        except Exception as error:
            return f"the Dask scheduler does not answer: {error}"
        had_some = self.seen > -float("inf")
        if not self.is_warned:
            wait = f"{self.patience:g} s for new ones" if had_some else "for the first"
            warnings.warn(f"the cluster has no workers; waiting {wait}", RuntimeWarning, stacklevel=2)
            self.is_warned = True
        if had_some and now - self.seen > self.patience:
            return f"the cluster lost all its workers, and got no new one in {self.patience:g} s"
        return None


def on_cluster(
    client: Any, patience: float, submit: Callable[[int], Any], due: list[int]
) -> Generator[tuple[int, Any], None, None]:
    """Gives each index that is due once, with the result of the future that `submit` makes for it, or else a `Lost`."""
    workers, suspects = Workers(client, patience), []
    for index, outcome in gather(workers, submit, due):
        if isinstance(outcome, Lost) and outcome.died:
            suspects.append(index)
        else:
            yield index, outcome
    # Dask blames every task on a worker that dies. Alone, only the one at fault fails again.
    for index in suspects:
        yield from gather(workers, submit, [index])


def gather(workers: Workers, submit: Callable[[int], Any], due: list[int]) -> Generator[tuple[int, Any], None, None]:
    client = workers.client
    # For each index, its task and the collecting of its result. That waits for ever if the last worker dies with
    # the result on it, so it runs on the client's loop, while this thread watches the workers.
    pending: dict[int, tuple[Any, Future[Any]]] = {}
    collected: SimpleQueue[int] = SimpleQueue()

    def start(index: int) -> None:
        task = submit(index)
        pending[index] = task, asyncio.run_coroutine_threadsafe(result(client, task), client.loop.asyncio_loop)
        pending[index][1].add_done_callback(lambda _: collected.put(index))

    try:
        workers.why_gone()
        for index in due:
            try:
                start(index)
            except Exception as error:
                yield index, Lost(f"Dask did not take it: {error}")
        while pending:
            if not collected.empty():
                index = collected.get()
                task, collecting = pending.pop(index)
                yield index, Lost("the Dask client was closed") if collecting.cancelled() else collecting.result()
                task.release()
            elif reason := workers.why_gone():
                yield from ((index, Lost(reason)) for index in pending)
                return
            else:
                time.sleep(PAUSE)
    finally:
        for task, collecting in pending.values():
            # A closed client may have closed its loop too.
            with suppress(RuntimeError):
                collecting.cancel()
            task.release()


async def result(client: Any, task: Any) -> Any:
    from distributed import KilledWorker

    try:
        return await client.gather(task, asynchronous=True)
    except KilledWorker:
        return Lost("its Dask workers died, as they do when they run out of memory or time", died=True)
    except GeneratorExit:
        raise
    # A cancelled task and a panic are no `Exception`.
    except BaseException as error:
        return Lost(f"its Dask task failed with {type(error).__name__}: {error}")
