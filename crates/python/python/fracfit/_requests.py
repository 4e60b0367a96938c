"""Python's values as the requests that the native half takes."""

import datetime
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from ._foreign import as_pandas
from ._frames import number, table, value_column
from ._native import InputError

Source = str | os.PathLike[str] | Mapping[str, Any]
"""A built-in's name, a path, or a file's contents as a dict."""


QUERY = ("sum", "year", "decimal", "encoding", "time_unit", "count", "missing", "dates", "versions", "triangle")
"""The options that go into a query as they are."""


class Options(TypedDict, total=False):
    """The command line's options, with underscores for hyphens, and `start` and `end` for `--from` and `--to`."""

    data: Any
    model: Source
    observe: str
    free: Sequence[str]
    fix: Mapping[str, float]
    disease: str
    latent_period: float
    infectious_period: float
    interventions: str | Sequence[object]
    population: float | str
    delay: str
    truncation: str
    streams: Mapping[str, str]
    loss: str
    smoothing: float
    column: str
    kind: str
    time: str
    time_unit: str
    dates: str
    versions: str
    triangle: str
    as_of: object
    count: bool
    missing: str
    where: Mapping[str, object]
    sum: bool
    start: object
    end: object
    sheet: str | int
    date_format: str
    year: int
    decimal: str
    encoding: str
    operators: str | Sequence[str]
    only: str | Sequence[str]
    optimizer: str
    starts: int
    seed: int
    threads: int
    set: Mapping[str, float]
    quick: bool


def dumps(value: object) -> str:
    def plain(item: object) -> object:
        if isinstance(item, np.ndarray | np.generic):
            return item.tolist()
        if isinstance(item, datetime.date):
            return item.strftime("%Y-%m-%d")
        if isinstance(item, Mapping):
            return dict(item)
        if isinstance(item, os.PathLike):
            return os.fspath(item)
        raise InputError(f"fracfit cannot use a {type(item).__name__} here")

    return json.dumps(value, default=plain)


def as_text(value: object) -> str:
    """An option's text. A period is its last day, as in a table."""
    return str(value.end_time.date() if isinstance(value, pd.Period) else value).removesuffix(" 00:00:00")


def names(value: str | Sequence[str]) -> list[str]:
    return value.split(",") if isinstance(value, str) else list(value)


def take_query(rest: dict[str, Any]) -> dict[str, Any]:
    """Takes the options for reading out of `rest`, and makes its `data` a path or a pandas object."""
    texts = {"start": "from", "end": "to"} | {key: key for key in ("time", "sheet", "date_format", "as_of")}
    query: dict[str, Any] = {field: as_text(rest.pop(key)) for key, field in texts.items() if key in rest}
    query |= {key: rest.pop(key) for key in QUERY if key in rest}
    is_file = isinstance(rest["data"], str | os.PathLike)
    query["filters"] = [
        (str(column), number(value) if isinstance(value, float | np.floating) and not is_file else as_text(value))
        for column, value in rest.pop("where", {}).items()
    ]
    if not is_file:
        rest["data"] = as_pandas(rest["data"])
    return query


def study_request(
    study: Source | None, options: Options, stay: Mapping[str, str | None] | None = None
) -> tuple[str, str]:
    """The study, or else the data of a `stay` with these ends, and the fitting options."""
    rest: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    if unknown := set(rest) - set(Options.__annotations__):
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    rest |= {key: value for key, value in (stay or {}).items() if value is not None}
    fitting: dict[str, Any] = {
        key: rest.pop(key) for key in ("optimizer", "starts", "seed", "threads", "quick") if key in rest
    }
    fitting |= {"only": names(rest.pop("only", [])), "set": list(rest.pop("set", {}).items())}
    operators = names(rest.pop("operators", []))
    files: dict[str, Any] = {}

    def attach(value: Any, name: str) -> str:
        if isinstance(value, str | os.PathLike):
            if Path(value).is_file():
                files[Path(value).name] = {"path": value}
                return Path(value).name
            return os.fspath(value)
        files[name] = {"table": value} if name.endswith(".toml") else {"text": table(as_pandas(value))}
        return name

    main: dict[str, Any]
    if isinstance(study, Mapping):
        main = {"table": dict(study)}
        if (model := rest.pop("model", study.get("model"))) is not None:
            main["table"]["model"] = attach(model, "model.toml")
        if "data" in rest:
            main["table"]["data"] = {**study.get("data", {}), "file": attach(rest.pop("data"), "data.csv")}
    elif study is not None:
        main = {"name": study}
    elif stay is not None:
        if "data" not in rest:
            raise InputError("give a study, or data= and two of entered=, left= and present=")
        query = take_query(rest)
        main, rest = {"stay": {**rest, "data": attach(rest["data"], "data.csv"), "query": query}}, {}
    elif "data" in rest and "model" in rest:
        query = take_query(rest)
        if not (query.get("count") or query.get("triangle")):
            rest.setdefault("column", value_column(rest["data"]))
        rest |= {"data": attach(rest["data"], "data.csv"), "model": attach(rest["model"], "model.toml")}
        rest["interventions"] = [as_text(time) for time in names(rest.get("interventions", []))]
        rest |= {key: list(rest.get(key, {}).items()) for key in ("fix", "streams")}
        if isinstance(rest.get("population"), str):
            rest["population_column"] = rest.pop("population")
        main, rest = {"draft": {**rest, "query": query, "free": names(rest["free"]) if "free" in rest else None}}, {}
    else:
        raise InputError("give a study, or data= and model=")
    if rest:
        raise InputError(f"{min(rest)}= describes a study, so it cannot be given with one")
    return dumps({"main": main, "files": files, "operators": operators}), dumps(fitting)
