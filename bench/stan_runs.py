"""Running and timing Stan."""

import contextlib
import re
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import arviz
import numpy as np
import stan
from timing import ROOT


@dataclass
class StanRun:
    draws: dict[str, np.ndarray]
    """Each value's draws, with a row for each chain."""
    seconds: float
    """The time of PyStan's call, without the compilation."""
    processor_seconds: float
    """The sum of the chains' times by Stan's own clock."""

    def least_size(self, names: Iterable[str]) -> float:
        return float(min(arviz.ess(self.draws[name]) for name in names))


def sample_with_stan(
    program: str, data: dict[str, Any], start: dict[str, Any], seed: int, chains: int, draws: int, warmup: int = 1000
) -> StanRun:
    # PyStan compiles in the working folder.
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        model = stan.build((ROOT / "bench/models" / program).read_text(), data=data, random_seed=seed)
    # PyStan answers a repeated call from its cache, so no two calls have quite the same start.
    start = {**start, "beta": start["beta"] + time.time() % 1 * 1e-6}
    began = time.perf_counter()
    fit = model.sample(num_chains=chains, num_samples=draws, num_warmup=warmup, init=[start] * chains)
    seconds = time.perf_counter() - began
    in_chains = sum(float(re.findall(rb"([\d.]+) seconds \(Total\)", output)[0]) for output in fit.stan_outputs)
    scalars = [name for name, value in start.items() if not isinstance(value, list)]
    return StanRun({name: fit[name].reshape(draws, chains).T for name in scalars}, seconds, in_chains)
