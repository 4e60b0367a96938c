"""One study over many regions, here or on a Dask cluster."""

import os
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from typing_extensions import Unpack

from . import _native
from ._requests import Options, Source, study_request
from ._results import Report, read_csv

Work = Callable[..., tuple[bool, str]]
"""Takes a packed region and a request. Gives whether it succeeded, and the result or the reason."""


@dataclass
class BatchResult:
    """What a batch found."""

    summary: pd.DataFrame
    """summary.csv: a row for each region and fit."""
    reports: dict[str, Report]
    """By region, for those that were fitted."""


def fit_region(region: bytes, options: str) -> tuple[bool, str]:
    """What a worker runs. Dask sends it by name, so it is a plain function of this module."""
    return _native.fit_region(region, options)


def work_through(
    regions: _native.Batch | _native.Forecasts, due: list[int], client: Any, work: Work, *request: str
) -> None:
    """Does `work` on each region that is due, here or on the client's workers, and stores what comes of it."""
    here = ((index, *work(regions.pack(index), *request)) for index in due)
    for outcome in here if client is None else on_cluster(client, regions.pack, due, work, *request):
        regions.store(*outcome)


def on_cluster(
    client: Any, pack: Callable[[int], bytes], due: list[int], work: Work, *request: str
) -> Iterator[tuple[int, bool, str]]:
    from distributed import KilledWorker, as_completed

    # Each task carries its own data, so the scheduler can run it again elsewhere if a worker dies.
    futures = {client.submit(work, pack(index), *request, pure=False): index for index in due}
    try:
        for future in as_completed(list(futures), loop=client.loop):
            try:
                yield futures.pop(future), *future.result()
            except KilledWorker:
                continue  # It stays pending, so the next run tries it again.
            finally:
                future.release()
    finally:
        client.cancel(list(futures))


def batch(
    study: Source | None = None,
    by: str = "",
    out: str | os.PathLike[str] | None = None,
    client: Any = None,
    **options: Unpack[Options],
) -> BatchResult:
    """Fits a study for each value of the column `by`, as `fracfit batch` does. Takes the options of `fit`.

    With `out`, results are saved there as they come, and a later call resumes. With `client`, a
    `dask.distributed.Client`, the regions run on its workers, which need fracfit but no shared disk.
    """
    if not by:
        raise _native.InputError("give by=, the column whose values are the regions")
    if client is not None:
        options.setdefault("threads", 1)
    source, fitting = study_request(study, options)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(out or scratch)
        regions = _native.Batch(source, fitting, by, folder)
        due = [index for index, (_, _, done) in enumerate(regions.regions()) if not done]
        work_through(regions, due, client, fit_region, fitting)
        regions.summarise()
        paths = {name: path / "report.json" for name, path, done in regions.regions() if done}
        reports = {name: Report(path.read_text("utf-8")) for name, path in paths.items() if path.exists()}
        return BatchResult(read_csv(folder / "summary.csv"), reports)
