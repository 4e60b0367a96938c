"""Work on a Dask cluster that accounts for every task, whatever becomes of the workers."""

import time
import warnings
from collections.abc import Callable, Generator
from dataclasses import dataclass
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
    from distributed import as_completed

    futures: dict[Any, int] = {}
    try:
        workers.why_gone()
        for index in due:
            try:
                futures[submit(index)] = index
            except Exception as error:
                yield index, Lost(f"Dask did not take it: {error}")
        finished = as_completed(list(futures), loop=workers.client.loop) if futures else None
        while futures and finished is not None:
            if finished.has_ready():
                future = next(finished)
                yield futures.pop(future), result(future)
                future.release()
            elif reason := workers.why_gone():
                yield from ((index, Lost(reason)) for index in futures.values())
                return
            else:
                time.sleep(PAUSE)
    finally:
        for future in futures:
            future.release()


def result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return Lost("its Dask workers died, as they do when they run out of memory or time", died=True)
    except (KeyboardInterrupt, SystemExit):
        raise
    # A cancelled task and a panic are no `Exception`.
    except BaseException as error:
        return Lost(f"its Dask task failed with {type(error).__name__}: {error}")
