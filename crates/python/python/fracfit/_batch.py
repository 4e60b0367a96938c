"""One study over many regions, here or on a Dask cluster."""

import os
import tempfile
import warnings
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from typing_extensions import Unpack

from . import _native
from ._cluster import PATIENCE, Lost, on_cluster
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
    failed: dict[str, str] = field(default_factory=dict)
    """The other regions, with the reasons."""


def fit_region(region: bytes, options: str) -> tuple[bool, str]:
    """What a worker runs. Dask sends it by name, so it is a plain function of this module."""
    return _native.fit_region(region, options)


def work_through(
    regions: _native.Batch | _native.Forecasts, due: list[int], client: Any, patience: float, work: Work, *request: str
) -> None:
    """Does `work` on each region that is due, here or on the client's workers, and stores what comes of it."""
    if client is None:
        for index in due:
            regions.store(index, *work(regions.pack(index), *request))
        return

    # Each task carries its own data, so the scheduler can run it again elsewhere if a worker dies.
    def submit(index: int) -> Any:
        return client.submit(work, regions.pack(index), *request, pure=False)

    lost = []
    with closing(on_cluster(client, patience, submit, due)) as outcomes:
        for index, outcome in outcomes:
            if isinstance(outcome, Lost):
                regions.store_lost(index, outcome.reason)
                lost.append(outcome.reason)
            else:
                regions.store(index, *outcome)
    if lost:
        count = f"{len(lost)} of {len(due)} regions"
        advice = "`failed` names them, and another call with the same `out` tries them again"
        warnings.warn(f"{count} failed on the cluster ({lost[0]}); {advice}", RuntimeWarning, stacklevel=3)


def batch(
    study: Source | None = None,
    by: str = "",
    out: str | os.PathLike[str] | None = None,
    client: Any = None,
    patience: float = PATIENCE,
    **options: Unpack[Options],
) -> BatchResult:
    """Fits a study for each value of the column `by`, as `fracfit batch` does. Takes the options of `fit`.

    With `out`, results are saved there as they come, and a later call resumes. With `client`, a
    `dask.distributed.Client`, the regions run on its workers, which need fracfit but no shared disk. Once all
    workers are lost, it waits `patience` seconds for new ones.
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
        work_through(regions, due, client, patience, fit_region, fitting)
        regions.summarise()
        folders = [(name, path) for name, path, _ in regions.regions()]
        reports = {name: Report(text) for name, text in texts(folders, "report.json")}
        failed = {name: text.strip() for name, text in texts(folders, "error.txt")}
        return BatchResult(read_csv(folder / "summary.csv"), reports, failed)


def texts(folders: list[tuple[str, Path]], file: str) -> list[tuple[str, str]]:
    """That file of each region that has it."""
    return [(name, (path / file).read_text("utf-8")) for name, path in folders if (path / file).exists()]
