import io
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import icc_design as icc
from icc_design.columns.selection import select
from icc_design.sheets.files import grid, statistical

CASES = Path(__file__).parents[1] / "cases"
FILES = ["several_outcomes.sav", "several_outcomes.dta", "from_pandas.sas7bdat"]
SCALE = {1: "poor", 2: "fair", 3: "good", 9: "refused"}
SURVEY = {"site": [1, 1, 2, 2, 3, 3], "score": [1, 2, 3, 9, 2, 3], "age": [7, 8, 9, 9, 8, 7]}
LABELS = {"site": {1: "York", 2: "Bath", 3: "Bath"}, "score": SCALE, "age": {9: "9 or more"}}


def read(content, **options):
    return icc.read_table(io.BytesIO(content), **options)


@pytest.fixture(params=["zsav", "dta"])
def survey(request, tmp_path):
    data, path = pd.DataFrame(SURVEY), tmp_path / "survey"
    if request.param == "dta":
        data["score"] = pd.Series([1, 2, 3, "a", 2, 3], dtype=object)
        declared = {"missing_user_values": {"score": ["a"]}}
        pyreadstat.write_dta(data, path, variable_value_labels=LABELS, **declared)
    else:
        declared = {"missing_ranges": {"score": [9]}, "compress": request.param == "zsav"}
        pyreadstat.write_sav(data, path, variable_value_labels=LABELS, **declared)
    return path


@pytest.mark.parametrize("name", FILES[:2])
def test_the_same_table_as_its_csv(name):
    expected = pd.read_csv(CASES / "several_outcomes.csv")
    pd.testing.assert_frame_equal(read((CASES / name).read_bytes()), expected)


def test_a_file_that_sas_wrote():
    data = icc.read_table(CASES / FILES[2])  # Expected as in the CSV that pandas keeps beside it.
    assert data.shape == (10, 100)
    assert data.iloc[:2, :3].to_numpy().tolist() == [[0.636, "pear", 84], [0.283, "dog", 49]]


def test_codes_are_numbers_as_measurements_and_words_as_groups(survey):
    data = icc.read_table(survey)
    columns = select(data, value="score", labels={"group": "site"})
    assert columns.values.tolist() == [1, 2, 3, 2, 3]
    assert columns.factors["group"].levels.tolist() == ["York", "Bath (2)", "Bath (3)"]
    assert any("1 is 'poor'" in note for note in columns.notes)
    turned = select(data, value="age", labels={"group": "score"})
    assert turned.factors["group"].levels.tolist() == ["poor", "fair", "good"]


def test_a_covariate_is_categories_only_if_every_code_has_a_label(survey):
    found = select(icc.read_table(survey), value="score", labels={}, covariates=["site", "age"])
    assert len(found.covariates["site"].levels) == 3
    assert found.covariates["age"].tolist() == [7, 8, 9, 8, 7]


@pytest.mark.parametrize("missing", ["Good", 3])
def test_options_see_codes_and_labels(survey, missing):
    data = icc.read_table(survey, labels="score", missing=missing)
    assert data["score"].dropna().tolist() == ["poor", "fair", "fair"]


def test_single_precision_gains_no_digits_and_gaps_stay_gaps():
    file = io.BytesIO()
    table = pd.DataFrame({"id": [1, None, 2, None], "y": np.float32([31.2, 0.1, 5, 6])})
    table.to_stata(file, write_index=False)
    columns = select(read(file.getvalue()), value="y", labels={"group": "id"})
    assert columns.values.tolist() == [31.2, 5]


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_short_is_refused(name):
    content = (CASES / name).read_bytes()
    for end in np.linspace(40, len(content) - 8, 6).astype(int):
        with pytest.raises(icc.InputError, match="cut short"):
            read(content[:end])


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("option", [{"sep": ";"}, {"sheet": 0}, {"header_row": 1}])
def test_options_for_other_files_get_a_message(name, option):
    with pytest.raises(icc.InputError, match="does not apply"):
        icc.read_table(CASES / name, **option)


@pytest.mark.parametrize("name", FILES)
def test_the_limits_hold(name, monkeypatch):
    monkeypatch.setattr(grid, "MAX_ROWS", 9)
    with pytest.raises(icc.InputError, match="10 rows, and the limit is 9"):
        icc.read_table(CASES / name)


def test_an_spss_file_may_claim_too_many_rows_or_not_count_them(monkeypatch):
    content = (CASES / FILES[0]).read_bytes()
    huge, uncounted = (content[:80] + struct.pack("<i", n) + content[84:] for n in (10**8, -1))
    with pytest.raises(icc.InputError, match="limit"):
        read(huge)
    assert len(read(uncounted)) == 10
    for module in (grid, statistical):
        monkeypatch.setattr(module, "MAX_ROWS", 5)
    with pytest.raises(icc.InputError, match="at least 6 rows"):
        read(uncounted)


def test_a_crash_of_the_spss_parser_becomes_a_message(monkeypatch, tmp_path):
    script = tmp_path / "crash.py"
    script.write_text("import os; os._exit(139)")
    monkeypatch.setattr(statistical.spss_process, "__file__", str(script))
    with pytest.raises(icc.InputError, match="damaged"):
        icc.read_table(CASES / FILES[0])


def test_a_script_without_a_main_guard_runs_once_under_spawn(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, sys\n"
        "import icc_design as icc\n"
        "multiprocessing.set_start_method('spawn')\n"
        "print('start', len(icc.read_table(sys.argv[1])))\n"
    )
    command = [sys.executable, script, CASES / FILES[0]]
    rows = len(pd.read_csv(CASES / "several_outcomes.csv"))
    assert subprocess.check_output(command, text=True).split() == ["start", str(rows)]
