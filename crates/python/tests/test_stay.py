import json

import fracfit
import pandas as pd
import pytest
from command_line import ROOT, command

WARD = ROOT / "examples/ward.csv"


def test_a_frame_gives_the_stay_that_the_command_line_does(tmp_path):
    stays = fracfit.stay(data=pd.read_csv(WARD), entered="admitted", left="discharged + died", end="2025-05-31")
    words = ("--entered", "admitted", "--left", "discharged + died", "--to", "2025-05-31", "--json")
    printed = json.loads(command("stay", "--data", WARD, *words, cwd=tmp_path).stdout)
    assert stays.laws.gamma.median == printed["laws"]["gamma"]["median"]
    assert stays.frame.set_index("fit").loc["weibull", "q90"] == pytest.approx(printed["laws"]["weibull"]["q90"])
    assert "Half of the people" in repr(stays) and stays.svg.startswith("<svg")


def test_a_study_names_its_own_stay_and_one_end_is_not_enough():
    assert fracfit.stay("guangdong").spread == "less"
    with pytest.raises(fracfit.InputError, match="two of"):
        fracfit.stay(data=WARD, entered="admitted")
    with pytest.raises(fracfit.InputError, match="describes a study"):
        fracfit.stay("guangdong", entered="confirmed")
