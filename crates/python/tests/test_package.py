import json
import pickle
import re
import subprocess
import sys

import fracfit
import jsonschema
import numpy as np
import pandas as pd
import pytest
from command_line import ROOT, command

tomllib = pytest.importorskip("tomllib" if sys.version_info >= (3, 11) else "tomli")
OUTBREAK = ROOT / "examples/outbreak.toml"
COUNTS = [3, 9, 30, 85, 150, 160, 140, 70, 24, 13, 7, 4]


def test_a_report_equals_the_command_lines_and_survives_pickling(tmp_path):
    report = pickle.loads(pickle.dumps(fracfit.fit(OUTBREAK, seed=3)))
    assert report.to_json() == command("fit", OUTBREAK, "--seed", 3, "--json", cwd=tmp_path).stdout
    assert report["common-order"].orders.I.value == pytest.approx(0.7988, abs=2e-4)
    assert report.table.rmse["integer"] == pytest.approx(278.88, abs=0.01)
    assert report.curves.shape == (80, 6) and report.estimates.lower.notna().any()
    assert "fractional" in repr(report) and "iframe" in report._repr_html_()


def test_frames_arrays_and_dicts_give_the_same_fit_as_files():
    frame = pd.read_csv(ROOT / "examples/outbreak.csv", parse_dates=["date"])
    model, study = (tomllib.loads(path.read_text()) for path in (ROOT / "examples/sir.toml", OUTBREAK))
    arrays = (frame.sick.to_numpy(), np.c_[np.arange(80), frame.sick + 1e-9])
    for data in (frame, frame.set_index("date").sick, frame.to_dict("list"), *arrays):
        report = fracfit.fit(data=data, model=model, observe="I", loss="squares", quick=True)
        assert report["common-order"].rmse == pytest.approx(31.475, abs=1e-3)
    assert fracfit.fit({**study, "model": model}, data=frame, quick=True).fits[1].rmse == pytest.approx(
        31.475, abs=1e-3
    )


def test_the_defaults_take_a_disease_a_population_and_held_values():
    # The coast was simulated with an R of 2.6 at first and of 1.4 at last.
    data, coast = ROOT / "examples/agency.csv", {"where": {"Region": "Coast"}, "end": "2024-05-18"}
    report = fracfit.fit(data=data, model="seir", disease="covid-19", population=2e6, fix={"sigma": 0.3}, **coast)
    best, rt = report.best, report.rt.query("fit == 'varying-contact'")
    assert (best.name, report.loss) == ("varying-contact", "negative-binomial")
    assert (best.parameters.N.value, best.parameters.sigma.value, best.parameters.sigma.free) == (2e6, 0.3, False)
    assert best.r0_interval[0] < 2.6 < best.r0_interval[1]
    assert rt.lower.iloc[-1] < 1.4 < rt.upper.iloc[-1]


def test_known_periods_and_interventions_reach_the_study():
    known = {"latent_period": 2, "infectious_period": 5, "interventions": [pd.Timestamp("2024-02-19"), "2024-04-16"]}
    data = {"data": ROOT / "examples/agency.csv", "where": {"Region": "Coast"}}
    fit = fracfit.fit(model="seir", only="integer", quick=True, **data, **known)["integer"]
    assert 1 / fit.parameters.sigma.value == pytest.approx(2, rel=0.1)
    assert 1 / fit.parameters.gamma.value == pytest.approx(5, rel=0.1)
    assert fit.varying.beta.course.time[1:] == ["2024-02-19", "2024-04-16"]


def test_models_simulate_and_analyze():
    frame = fracfit.simulate("superspreader", 30, order=0.85)
    assert (frame.I + frame.P + frame.H)[30] == pytest.approx(8326.93, rel=1e-3)
    assert fracfit.analyze("superspreader", set={"beta": np.float64(1.55)}).r0 == pytest.approx(2.66179, rel=1e-3)


def test_errors_carry_the_command_lines_message(tmp_path):
    with pytest.raises(fracfit.InputError) as caught:
        fracfit.fit("spian")
    assert command("fit", "spian", cwd=tmp_path).stderr == f"error: {caught.value}\n"
    with pytest.raises(TypeError, match="sead"):
        fracfit.fit("spain", sead=1)


CTRL_C = """
import os, signal, threading, fracfit
# A shell ignores SIGINT in a background job, and Python then installs no handler of its own.
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    fracfit.fit("hubei", starts=10_000, optimizer="nelder-mead")
except KeyboardInterrupt:
    print("stopped")
"""


def test_ctrl_c_stops_a_fit_while_other_threads_run():
    # The timer can only fire if the fit has let go of the GIL. Unstopped, the fit would take hours.
    assert (
        subprocess.run([sys.executable, "-c", CTRL_C], capture_output=True, text=True, timeout=60).stdout == "stopped\n"
    )


def times(data, **options):
    report = fracfit.fit(data=data, model="sir", observe="I", only="integer", starts=1, quick=True, **options)
    assert report.observations[0].data == COUNTS
    return report.observations[0].time


def test_every_kind_of_index_gives_its_times():
    days = pd.date_range("2021-03-01", periods=len(COUNTS))
    dates = [str(day.date()) for day in days]
    frame = pd.DataFrame({"date": days, "cases": COUNTS})
    assert times(pd.Series(COUNTS, index=days.date)) == dates
    assert times(frame.set_index("date", drop=False)) == dates
    assert times(pd.Series(COUNTS, index=pd.MultiIndex.from_product([["06"], days]))) == dates
    assert times(pd.Series(COUNTS, index=days.to_period("D"))) == dates
    for frequency, ends in (("W", ["2021-03-07", "2021-03-14"]), ("M", ["2021-03-31", "2021-04-30"])):
        periods = pd.period_range("2021-03-01", periods=len(COUNTS), freq=frequency)
        assert times(pd.Series(COUNTS, index=periods))[:2] == ends
        assert times(pd.DataFrame({"when": periods, "cases": COUNTS}), start=periods[0])[:2] == ends


def test_a_filtered_series_is_timed_by_row_and_not_by_its_leftover_labels():
    both = pd.DataFrame({"region": ["a", "b"] * len(COUNTS), "cases": np.repeat(COUNTS, 2)})
    with pytest.warns(UserWarning, match="row labels"):
        assert times(both[both.region == "b"].cases) == list(range(len(COUNTS)))


def test_region_codes_stay_text():
    rows = pd.concat(pd.DataFrame({"day": range(12), "fips": code, "cases": COUNTS}) for code in ("06", "10"))
    options = {"data": rows, "model": "sir", "only": "integer", "quick": True}
    assert list(fracfit.batch(by="fips", **options).summary.region) == ["06", "10"]
    assert set(fracfit.forecast(days=2, where={"fips": "06"}, **options).frame.location) == {"06"}


def test_the_schemas_accept_every_shipped_file_and_a_report():
    def schema(of):
        return json.loads((ROOT / f"docs/schemas/{of}.json").read_text())

    for pattern, of in (("configs/*.toml", "study"), ("configs/models/*.toml", "model")):
        for path in ROOT.glob(pattern):
            jsonschema.validate(json.loads(json.dumps(tomllib.loads(path.read_text()), default=str)), schema(of))
    jsonschema.validate(fracfit.fit("spain").to_dict(), schema("report"))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"modle": "sir"}, schema("study"))


@pytest.mark.newest
def test_the_manuals_examples_run(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    pages = "".join(page.read_text() for page in sorted(ROOT.glob("docs/*.md")))
    blocks = re.findall(r"```python\n(.*?)```", pages, re.DOTALL)
    assert len(blocks) > 1
    for block in blocks:
        (tmp_path / "example.py").write_text(block)
        subprocess.run([sys.executable, "example.py"], cwd=tmp_path, check=True)


def test_missing_text_does_no_harm_and_a_code_matches_as_a_float(tmp_path):
    frame = pd.DataFrame({"day": range(12), "cases": pd.array(np.add(COUNTS, 0.125), dtype="Float64"), "loc": 6.0})
    frame["remark"] = pd.array([None, "late"] * 6, dtype="string")
    frame = pd.concat([frame, frame.assign(loc=6.5, cases=frame.cases + 1), frame.assign(loc=np.nan)])
    frame.to_csv(tmp_path / "codes.csv", index=False)
    options = {"model": "sir", "kind": "current", "column": "cases", "only": "integer", "quick": True}
    for data in (frame, tmp_path / "codes.csv"):
        for code, first in [(6.0, 3.125), (6, 3.125), (np.float32(6.5), 4.125)]:
            assert fracfit.fit(data=data, where={"loc": code}, **options).observations[0].data[0] == first


def test_saving_never_replaces_the_data(tmp_path):
    text = (ROOT / "examples/cases.csv").read_text()
    options = {"model": "sir", "only": "integer", "quick": True}
    for name, save in [
        ("curves.csv", lambda data: fracfit.fit(data=data, **options).save(tmp_path)),
        ("forecast.csv", lambda data: fracfit.forecast(data=data, days=2, out=tmp_path, **options)),
    ]:
        (tmp_path / name).write_text(text)
        with pytest.raises(fracfit.InputError, match="is an input"):
            save(tmp_path / name)
        assert (tmp_path / name).read_text() == text


def test_a_script_written_against_a_release_runs_unchanged(tmp_path):
    subprocess.run([sys.executable, ROOT / "tests/frozen/script_1c7ee3c.py"], cwd=tmp_path, check=True)
