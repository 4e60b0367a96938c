"""The default posteriors of real countries, and one of them beside Stan."""

import csv
import datetime
import json
import os
import shutil
import statistics
import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import BSpline
from stan_runs import sample_with_stan
from timing import ROOT, Row, duration, fracfit

COUNTRIES = (
    *("Austria", "Belgium", "Chile", "Egypt", "India", "Mexico"),
    *("Netherlands", "Poland", "Romania", "South Africa", "Switzerland", "Turkey"),
)
"""The sampler was tuned on six others: Brazil, Germany, Israel, Italy, Japan and South Korea."""

BESIDE_STAN, FIRST_DAY = "Belgium", datetime.date(2020, 3, 2)
NAMES = ("sigma", "gamma", "E0", "I0", "beta", "dispersion")
MAX_RHAT, MIN_DRAWS, MAX_SECONDS = 1.01, 400, 20


def posteriors() -> Iterator[Row]:
    if public := os.environ.get("FRACFIT_PUBLIC_DATA"):
        path = Path(public, "jhu/time_series_covid19_confirmed_global.csv")
        yield defaults(path)
        yield beside_stan(path)


def defaults(path: Path) -> Row:
    rhats, sizes, seconds = [], [], []
    for country in COUNTRIES:
        options = ("--where", f"Country/Region={country}", "--sum", "--model", "seir", "--threads", 1, "--json")
        process = fracfit("sample", "--data", path, *options, repeats=1)
        quantities = json.loads(process.output)["summary"].values()
        rhats.append(max(quantity["rhat"] for quantity in quantities))
        sizes.append(min(min(quantity["ess"], quantity["ess_tail"]) for quantity in quantities))
        seconds.append(process.processor_seconds)
        print(f"{country}: R-hat {rhats[-1]:.4f}, {sizes[-1]:.0f} effective draws, {duration(seconds[-1])}", flush=True)
    passed = sum(
        r <= MAX_RHAT and n >= MIN_DRAWS and s <= MAX_SECONDS for r, n, s in zip(rhats, sizes, seconds, strict=True)
    )
    return (
        f"{len(COUNTRIES)} countries, `sample --data` with its defaults",
        f"R-hat at most {max(rhats):.3f}; at least {min(sizes):,.0f} effective draws "
        f"(median {statistics.median(sizes):,.0f}); {min(seconds):.0f} to {max(seconds):.0f} processor-seconds",
        f"{passed} pass",
        "11 that pass",
        passed >= 11,
    )


def new_cases(path: Path) -> dict[datetime.date, int]:
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    dates = [datetime.datetime.strptime(text, "%m/%d/%y").date() for text in header[4:]]
    totals = next(row[4:] for row in rows if row[:2] == ["", BESIDE_STAN])
    rises = (int(after) - int(before) for before, after in pairwise(totals))
    return {date: rise for date, rise in zip(dates[1:], rises, strict=True) if date >= FIRST_DAY}


def splines(days: int, intervals: int) -> np.ndarray:
    """Cubic B-splines at every half day. Spline k is centred on knot k + 1, and the first is lowered to begin at 0."""
    places = np.linspace(0, intervals, 2 * days + 1)
    spline = BSpline.basis_element(np.arange(-2.0, 3.0), extrapolate=False)
    basis = np.nan_to_num(spline(places[:, None] - np.arange(1, intervals + 2)))
    basis[:, 0] -= basis[0, 0]
    return np.asarray(basis)


def beside_stan(path: Path) -> Row:
    cases = new_cases(path)
    with tempfile.TemporaryDirectory() as folder:
        study = shutil.copy(ROOT / "bench/models/country.toml", folder)
        Path(folder, "cases.csv").write_text("date,cases\n" + "".join(f"{day},{n}\n" for day, n in cases.items()))
        process = fracfit("sample", study, "--only", "smooth", "--threads", 1, "--json", repeats=1)
    ours: dict[str, Any] = json.loads(process.output)["summary"]
    knots = [ours[name]["median"] for name in ours if name.startswith("beta at")]
    data = {
        "days": len(cases),
        "coefficients": len(knots) + 1,
        "basis": splines(len(cases), len(knots)),
        "cases": list(cases.values()),
        "weekday": [day.isoweekday() for day in cases],
        "N": 1e8,
    }
    # Stan starts at our medians.
    start = {name: ours[name]["median"] for name in NAMES}
    odds = np.log([(beta - 0.01) / (5 - beta) for beta in (start["beta"], *knots, knots[-1])])
    start |= {"curve": (odds[1:] - odds[0]).tolist(), "ln_weights": [0.0] * 6}
    start["roughness"] = ours["roughness of beta"]["median"]
    theirs = sample_with_stan("country.stan", data, start, seed=1, chains=2, draws=400, warmup=400)
    rate = min(ours[name]["ess"] for name in NAMES) / process.processor_seconds
    against = theirs.least_size(NAMES) / theirs.processor_seconds
    r0 = np.median(theirs.draws["beta"] / theirs.draws["gamma"])
    return (
        f"{BESIDE_STAN}, against Stan by its own clock",
        f"{rate:.0f} effective draws a processor-second, against {against:.2f}; "
        f"median R0 {ours['R0']['median']:.2f} against {r0:.2f}",
        f"{rate / against:.0f}× faster",
        "30×",
        rate / against >= 30,
    )
