import io
from pathlib import Path

import pytest

import icc_design as icc
from icc_design.columns.origin import Origin
from icc_design.columns.selection import find

GAUGE = Path(__file__).parents[1] / "cases" / "gauge_two_header_rows.csv"


def read(head, label="", width=4):
    rows = [",".join([f"{label}{i}", *(f"{i}.{j + 1}" for j in range(width))]) for i in range(1, 6)]
    return icc.read_table(io.StringIO("\n".join([*head.split("|"), *rows])))


@pytest.mark.parametrize("label", ["", "p"])
@pytest.mark.parametrize("title", ["", "Gauge study|", "Gauge study||"])
@pytest.mark.parametrize("trial", ["", "Trial "])
@pytest.mark.parametrize("trials", [2, 3])
@pytest.mark.parametrize("merged", [True, False])
@pytest.mark.parametrize("corner", [("", "part"), ("part", ""), ("part", "part")])
def test_both_rows_are_kept(label, title, trial, trials, merged, corner):
    pairs = [(who, i) for who in ("Ann", "Bo") for i in range(1, trials + 1)]
    upper = ",".join("" if merged and i > 1 else who for who, i in pairs)
    lower = ",".join(f"{trial}{i}" for _, i in pairs)
    data = read(f"{title}{corner[0]},{upper}|{corner[1]},{lower}", label, len(pairs))
    assert data.columns.tolist() == ["part", *(f"{who} {trial}{i}" for who, i in pairs)]
    assert len(data) == 5
    assert not any("header_row=0" in note for note in Origin.of(data).notes)


@pytest.mark.parametrize(
    ("head", "names", "rows"),
    [
        ("Study 7,,,March,|id,a,b,a,b", "id,a,b,a (2),b (2)", 5),
        (",Before,,After,|id,a,b,c,d", "id,a,b,c,d", 5),
        ("Part,A,,B,|no.,x,y,x,y", "no.,A x,A y,B x,B y", 5),
        ("id,a,b,c,d|,cm,cm,cm,cm", "id,a,b,c,d", 5),
        ("id,a,a,b,b|9,1,2,1,2", "id,a,a (2),b,b (2)", 6),
    ],
)
def test_only_a_row_that_spans_is_joined(head, names, rows):
    data = read(head)
    assert (",".join(data.columns), len(data)) == (names, rows)


def test_the_lower_names_are_still_found():
    data = icc.read_table(GAUGE, labels="trial 2")
    assert find(data, "raters", "Trial 1 (2)") == "Operator B trial 1"
    assert data["Operator A trial 2"].dtype == "category"
    assert icc.read_table(GAUGE, header_row=2).columns[3] == "trial 1 (2)"


def test_the_table_knows_the_name_of_its_file():
    with GAUGE.open("rb") as file:
        for source in (GAUGE, str(GAUGE), file):
            assert Origin.of(icc.read_table(source)).source == GAUGE.name
    assert Origin.of(read("id,a,b,c,d")).source is None
