import pickle
from pathlib import Path

import fracfit
import numpy as np
import pytest
import tomllib
from SALib.analyze import sobol

ROOT = Path(__file__).resolve().parents[3]
SCHOOL = ROOT / "examples/school.toml"

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_a_posterior_warns_saves_and_survives_pickling(tmp_path):
    with pytest.warns(UserWarning, match="run in waves"):
        posterior = pickle.loads(pickle.dumps(fracfit.sample(SCHOOL, only="integer", chains=2, draws=500)))
    assert posterior.draws.shape == (1000, 7) and posterior.table.loc["beta", "median"] == pytest.approx(
        1.728, abs=0.02
    )
    assert "R-hat" in repr(posterior) and "iframe" in posterior._repr_html_()
    posterior.save(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["draws.csv", "sample.html", "sample.json"]


RANGES = {"beta": (0.2, 0.8), "gamma": (0.05, 0.2), "order": (0.7, 1)}


def test_sobols_indices_are_salibs_on_the_same_runs():
    indices = fracfit.sensitivity("sir", vary=RANGES, method="sobol", samples=512, days=200)
    problem = {"num_vars": 3, "names": list(RANGES), "bounds": list(RANGES.values())}
    theirs = sobol.analyze(problem, indices.runs.iloc[:, -1].to_numpy(), calc_second_order=False, seed=1)
    for k, name in enumerate(RANGES):
        for ours, key in (("first", "S1"), ("total", "ST")):
            index = indices.factors[name][ours]
            assert index.value == pytest.approx(theirs[key][k], abs=1e-9)
            assert np.diff(index.interval)[0] / 2 == pytest.approx(theirs[key + "_conf"][k], rel=0.3)


def test_rank_correlations_are_those_of_regressions_residuals():
    indices = pickle.loads(pickle.dumps(fracfit.sensitivity("sir", "total", vary=RANGES, samples=200, days=40)))
    ranks = indices.runs.rank().to_numpy()
    for k, name in enumerate(RANGES):
        others = np.c_[np.ones(200), np.delete(ranks[:, :-1], k, axis=1)]
        pair = ranks[:, [k, -1]]
        expected = np.corrcoef((pair - others @ np.linalg.lstsq(others, pair)[0]).T)[0, 1]
        assert indices.factors[name].prcc.value == pytest.approx(expected, abs=1e-9)
    assert set(indices.frame.factor) == set(RANGES) and "PRCC" in repr(indices)


def test_a_report_its_folder_and_a_study_are_simulated(tmp_path):
    report = fracfit.fit(SCHOOL, only="integer")
    report.save(tmp_path)
    ours, saved = (fracfit.simulate(own, until=30, change="beta*=0.5@3") for own in (report, tmp_path))
    assert ours.frame.equals(saved.frame) and "averted" in repr(ours)
    assert list(ours.frame.in_bed_baseline[1:15]) == pytest.approx(report["integer"].curves.in_bed, rel=1e-3)
    assert fracfit.analyze(report).r0 == pytest.approx(report["integer"].r0)

    study = tomllib.loads(SCHOOL.read_text())
    study["data"]["file"] = ROOT / "datasets/boarding-school.csv"
    frame = fracfit.simulate(study, observe="change(C)")
    assert frame.S[0] == 762 and len(frame) == 15 and frame["change(C)"].sum() == pytest.approx(frame.C[14])
    with pytest.raises(fracfit.InputError, match="it has no time"):
        fracfit.simulate(report, change="beta*=0.5")
