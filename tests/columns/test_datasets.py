import pytest

import icc_design as icc

ROWS = {"tensile": 25, "batch_yield": 15, "class_scores": 30, "bulls": 35, "dyestuff": 30}
ROWS |= {"rail": 18, "schools": 7185, "stools": 36, "judges": 24, "judges_wide": 6}
ROWS |= {"penicillin": 144, "machines": 54, "pastes": 60, "peak_flow": 17}
ROWS |= {"ticks": 403, "rat_litters": 150, "herds": 15}


def test_every_listed_set_loads_whole():
    assert {name: len(icc.datasets.load(name)) for name in icc.datasets.catalogue().index} == ROWS


def test_a_wrong_name_lists_the_sets():
    with pytest.raises(icc.InputError, match="Did you mean 'bulls'"):
        icc.datasets.load("bull")
