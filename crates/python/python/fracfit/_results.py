"""Results, with attributes, frames and notebook displays."""

import html
import io
import json
import os
from itertools import zip_longest
from typing import Any

import pandas as pd

from . import _native

NO_INPUTS = "[]"
"""The files that a result was read from, as JSON, if there are none. Saving it never replaces one."""


class Record(dict[str, Any]):
    """A JSON object whose fields are attributes too."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


def loads(text: str) -> Record:
    return Record(json.loads(text, object_hook=Record))


def framed(page: str, title: str) -> str:
    """A whole page as part of a notebook."""
    style = "width:100%;height:700px;border:0"
    return f'<iframe title="{title}" sandbox srcdoc="{html.escape(page)}" style="{style}"></iframe>'


class Report:
    """A study's report. Each field of report.json is an attribute, and `report[name]` is a fit or a rival."""

    def __init__(self, text: str, inputs: str = NO_INPUTS) -> None:
        self._text, self._fields, self._inputs = text, loads(text), inputs

    def __getattr__(self, name: str) -> Any:
        return getattr(self._fields, name)

    def __getitem__(self, name: str) -> Record:
        return Record({fit.name: fit for fit in self.fits + self.rivals}[name])

    def __reduce__(self) -> tuple[type["Report"], tuple[str, str]]:
        return Report, (self._text, self._inputs)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Report) and self._fields == other._fields

    def __repr__(self) -> str:
        return _native.summary(self._text)

    def _repr_html_(self) -> str:
        return framed(_native.page(self._text), "fracfit report")

    def to_json(self) -> str:
        """The text of report.json."""
        return self._text

    def to_dict(self) -> dict[str, Any]:
        """The same as plain Python values."""
        return dict(json.loads(self._text))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes report.json, report.html, fit.svg and curves.csv."""
        _native.save(self._text, folder, self._inputs)

    @property
    def table(self) -> pd.DataFrame:
        """The comparison, a row for each fit."""
        columns = ["name", "operator", "status", "free_count", "rmse", "remse", "gain", "r0", "aicc"]
        return pd.DataFrame([[fit[key] for key in columns] for fit in self.fits], columns=columns).set_index("name")

    @property
    def estimates(self) -> pd.DataFrame:
        """Every fit's parameters, orders and any fractal dimension, with their 95% intervals."""
        rows = [
            (fit.name, kind, name, estimate.value, estimate.free, *(estimate.interval or (None, None)))
            for fit in self.fits
            for kind, estimates in (
                ("parameter", fit.parameters),
                ("order", fit.orders),
                ("dimension", {"dimension": fit.dimension} if "dimension" in fit else {}),
            )
            for name, estimate in estimates.items()
        ]
        return pd.DataFrame(rows, columns=["fit", "kind", "name", "value", "free", "lower", "upper"])

    @property
    def best(self) -> Record | None:
        """The fit or rival that describes the data best; a quick run names none."""
        return self[self.verdict.best] if self.verdict and self.verdict.best else None

    @property
    def rt(self) -> pd.DataFrame:
        """Each fit's and rival's reproduction number over time, with its 95% band."""
        rows = [
            (fit.name, *row)
            for fit in self.fits + self.rivals
            if fit.rt
            for row in zip_longest(fit.rt.time, fit.rt.value, fit.rt.lower, fit.rt.upper)
        ]
        return pd.DataFrame(rows, columns=["fit", "time", "rt", "lower", "upper"])

    @property
    def curves(self) -> pd.DataFrame:
        """The data, and a column for each fit and for a rival that is the best."""
        best = self.verdict.best if self.verdict else None
        shown = self.fits + [rival for rival in self.rivals if rival.name == best]
        frames = (
            pd.DataFrame(
                {"observation": series.name, "time": series.time, "data": series.data}
                | {fit.name: fit.curves.get(series.name) for fit in shown}
            )
            for series in self.observations
        )
        return pd.concat(frames, ignore_index=True)


class Tabled:
    """A forecast, a backtest or a scenario: its JSON fields as attributes, its CSV as `frame`, its plot as `svg`."""

    def __init__(self, text: str, csv: str, svg: str, *more: str) -> None:
        """`more` begins with the table that stands for it in print, if that is not the frame."""
        self._parts, self._fields, self.svg = (text, csv, svg, *more), loads(text), svg

    def __getattr__(self, name: str) -> Any:
        return getattr(self._fields, name)

    def __reduce__(self) -> tuple[type["Tabled"], tuple[str, ...]]:
        return type(self), self._parts

    def __repr__(self) -> str:
        told = self._fields.get("report", self._fields)
        remarks = [f"{label}: {text}" for label in ("note", "warning") for text in told[label + "s"]]
        table = self._parts[3] if len(self._parts) > 3 else repr(self.frame)
        return "\n".join([*remarks, table, *filter(None, [self._fields.get("answer")])])

    def _repr_svg_(self) -> str:
        return self.svg

    @property
    def frame(self) -> pd.DataFrame:
        """The table that the command line writes."""
        return read_csv(io.StringIO(self._parts[1]))


def read_csv(file: Any) -> pd.DataFrame:
    """Only an empty cell is missing, and names stay text: NA is Namibia, and 06 is California."""
    names = dict.fromkeys(("region", "location", "target", "fit", "best"), str)
    return pd.read_csv(file, keep_default_na=False, na_values=[""], dtype=names)
