"""Forecasts of one study or of many regions."""

import io
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast, overload

import pandas as pd
from typing_extensions import Unpack

from . import _native
from ._batch import work_through
from ._cluster import PATIENCE
from ._requests import Options, Source, as_text, dumps, study_request
from ._results import Tabled, loads, read_csv


class ForecastOptions(Options, total=False):
    """The options of `fit`, and those of `fracfit forecast`."""

    per: str
    ceiling: float
    hub: str
    layout: str
    target: str
    reference_date: object


@dataclass
class Forecasts:
    """The forecasts of many regions."""

    frame: pd.DataFrame
    """One table of them all, in the hubverse's columns."""
    file_name: str
    """What that table is called in `out`."""
    failed: dict[str, str]
    """The regions that are not in it, with the reasons."""
    pending: list[str]
    """Those that nobody has done. After a call that ends, there are none."""
    warnings: list[str]
    """Doubts about each region's data."""


def forecast_region(region: bytes, options: str, outlook: str) -> tuple[bool, str]:
    """What a worker runs. Dask sends it by name, so it is a plain function of this module."""
    return _native.forecast_region(region, options, outlook)


Folder = str | os.PathLike[str] | None


@overload
def forecast(
    study: Source | None = None, days: float = 14, *, out: Folder = None, **options: Unpack[ForecastOptions]
) -> Tabled: ...
@overload
def forecast(
    study: Source | None = None,
    days: float = 14,
    *,
    by: str,
    out: Folder = None,
    client: Any = None,
    patience: float = PATIENCE,
    **options: Unpack[ForecastOptions],
) -> Forecasts: ...
def forecast(
    study: Source | None = None,
    days: float = 14,
    *,
    by: str | None = None,
    out: Folder = None,
    client: Any = None,
    patience: float = PATIENCE,
    **options: Any,
) -> Tabled | Forecasts:
    """Quantiles for `days` beyond the data; `frame` has the hubverse's columns, and `out` gets the command's files.

    With `by`, every value of that column is forecast into one table, and a later call with the same `out` resumes.
    With `client`, a `dask.distributed.Client`, those regions run on its workers, with `batch`'s `patience`.
    """
    asked = {key: options.pop(key, None) for key in ("per", "hub", "layout", "target", "reference_date")}
    numbers = {"days": days, "ceiling": options.pop("ceiling", None)}
    outlook = dumps(numbers | {key: as_text(value) for key, value in asked.items() if value is not None})
    if client is not None and by is None:
        raise _native.InputError("client= shares out regions, so it needs by=")
    if client is not None:
        options.setdefault("threads", 1)
    source, fitting = study_request(study, cast(Options, options))
    if by is None:
        text, csv, svg, inputs = _native.forecast(source, fitting, outlook)
        if out is not None:
            _native.save_forecast(text, out, inputs)
        return Tabled(text, csv, svg)
    with tempfile.TemporaryDirectory() as scratch:
        regions = _native.Forecasts(source, fitting, outlook, by, Path(out or scratch))
        work_through(regions, regions.due(), client, patience, forecast_region, fitting, regions.outlook)
        whole = loads(regions.gather())
    if not whole.csv:
        raise _native.FitError("\n".join(["no region has a forecast", *whole.warnings]))
    return Forecasts(
        read_csv(io.StringIO(whole.csv)), whole.file_name, dict(whole.failed), whole.pending, whole.warnings
    )
