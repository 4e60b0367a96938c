"""Draws from a fit's posterior."""

import io
import os
import warnings
from typing import Any

import numpy as np
import pandas as pd
from typing_extensions import Unpack

from . import _native
from ._requests import Options, Source, dumps, study_request
from ._results import NO_INPUTS, framed, loads


class Posterior:
    """A posterior. Each field of sample.json is an attribute, but `draws` is the frame of them all."""

    def __init__(self, text: str, files: list[tuple[str, str]], inputs: str = NO_INPUTS) -> None:
        self._text, self._files, self._inputs = text, dict(files), inputs
        self._fields = loads(self._files["sample.json"])

    def __getattr__(self, name: str) -> Any:
        return getattr(self._fields, name)

    def __reduce__(self) -> tuple[type["Posterior"], tuple[str, list[tuple[str, str]], str]]:
        return Posterior, (self._text, list(self._files.items()), self._inputs)

    def __repr__(self) -> str:
        return self._text + "".join(f"warning: {text}\n" for text in self._fields.warnings)

    def _repr_html_(self) -> str:
        return framed(self._files["sample.html"], "fracfit posterior")

    @property
    def table(self) -> pd.DataFrame:
        """A row for each quantity, with its quantiles, diagnostics and prior."""
        return pd.DataFrame.from_dict(self._fields.summary, orient="index")

    @property
    def draws(self) -> pd.DataFrame:
        """A row for each draw: its chain, its number, each quantity, and whether it diverged."""
        return pd.read_csv(io.StringIO(self._files["draws.csv"]))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes draws.csv, sample.json and sample.html."""
        _native.write_files(folder, list(self._files.items()), self._inputs)

    def to_arviz(self) -> Any:
        """The draws, the divergences and the data, as ArviZ holds them. It needs the package `arviz`."""
        try:
            import arviz
        except ImportError as error:
            raise ImportError("to_arviz needs ArviZ: pip install arviz") from error

        draws, shape = self.draws.to_numpy(dtype=float), (self._fields.chains, self._fields.draws)
        columns = draws[:, 2:-1].T
        groups: dict[str, Any] = {
            "posterior": {
                name: draws.reshape(shape) for name, draws in zip(self._fields.summary, columns, strict=True)
            },
            "sample_stats": {"diverging": draws[:, -1].reshape(shape).astype(bool)},
            "observed_data": {series.name: np.asarray(series.data) for series in self._fields.observations},
        }
        return arviz.from_dict(**groups) if arviz.__version__.startswith("0.") else arviz.from_dict(groups)


def sample(
    study: Source | None = None,
    *,
    chains: int | None = None,
    draws: int | None = None,
    warmup: int | None = None,
    acceptance: float | None = None,
    **options: Unpack[Options],
) -> Posterior:
    """Samples the fit that `only` names, or else the best, as `fracfit sample` does. Takes the options of `fit`."""
    asked = {"chains": chains, "draws": draws, "warmup": warmup, "acceptance": acceptance}
    sampling = dumps({key: value for key, value in asked.items() if value is not None})
    posterior = Posterior(*_native.sample(*study_request(study, options), sampling))
    for warning in posterior.warnings:
        warnings.warn(warning, stacklevel=2)
    return posterior
