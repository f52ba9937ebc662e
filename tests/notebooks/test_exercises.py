"""The check itself, on a small lesson of this file's own."""

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from icc_design import InputError
from icc_design.course import exercises

SOLUTIONS = {
    "share": (
        "rho = between / (between + 1)\ntotal = between + 1\nprint(rho)",
        'answer("rho", "General.", {"Ratio.": between})\nanswer("total", "Add.", {"One.": 1})',
    ),
    "rough": ("cover = 0.953", 'answer("cover", "General.", {"Low.": 0.8}, noise=0.02)'),
    "order": (
        'kinds = ["fixed", "random"]',
        'answer("kinds", "General.", {"All.": ["fixed"] * 2})',
    ),
    "any": ('true = {"a", "c"}', 'answer("true", "General.", {"Not b.": {"a", "b", "c"}})'),
    "yes": ("safe = np.float64(1) > 0", 'answer("safe", "General.", {"Again.": False})'),
    "design": ('best = icc.Design.parse("4x3")', 'answer("best", "General.", {"Swap.": "3x4"})'),
    "rule": (
        "def f(x):\n    return 2 * x",
        'answer("f", "General.", {"Sq.": lambda x: x * x}, at=[(2,), (3,)])',
    ),
    "digits": ("x = [0.6195, 13.47]", 'answer("x", "General.", {"Level.": [0.6432, 13.21]})'),
    "lone": ("x = 0.6195", 'answer("x", "General.", {"Half.": 0.31})'),
}


@pytest.fixture(autouse=True)
def lesson(tmp_path, monkeypatch):
    cells = [
        new_code_cell("import numpy as np\nimport icc_design as icc"),
        new_code_cell("between = 3", metadata={"tags": ["given"]}),
        new_code_cell("raise RuntimeError('Only given cells are run')"),
    ]
    for name, (code, hints) in SOLUTIONS.items():
        cells.append(new_markdown_cell(f"```python\n{code}\n```\n<!-- check {name}\n{hints}\n-->"))
    nbformat.write(new_notebook(cells=cells), tmp_path / "99_trial.ipynb")
    monkeypatch.setattr(exercises, "notebooks", lambda: tmp_path)


@pytest.mark.parametrize(
    ("name", "values", "said"),
    [
        ("share", {}, "No answer yet, because the cells above have not been run"),
        ("share", {"widgets": None}, "No answer yet. Set rho and total in"),
        ("digits", {"x": [0.62, 13.5]}, "Right."),
        ("digits", {"x": pd.Series([0.62, 13.47], ["a", "b"])}, "Right."),
        ("digits", {"x": [0.6, 13]}, "Not yet. x has too few digits"),
        ("digits", {"x": [0.61, 13.5]}, "Not yet. x: General."),
        ("digits", {"x": [0.64, 13.2]}, "Not yet. x: Level."),
        ("digits", {"x": [0.65, 13.2]}, "Not yet. x: General."),
        ("lone", {"x": 1}, "Not yet. x has too few digits"),
        ("lone", {"x": 0.3}, "Not yet. x: General."),
        ("any", {"true": "(a) and (c)"}, "Right."),
        ("any", {"true": np.array(["(C)", "a."])}, "Right."),
        ("any", {"true": []}, "Not yet. true: General."),
        ("rule", {"f": lambda x: 4}, "Not yet. f: General."),
        ("rule", {"f": lambda x: [x, x]}, "Not yet. f should return a single number."),
        ("rule", {"f": lambda x: 1 / (x - 3)}, "Not yet. f stopped at `"),
        ("share", {"rho": 0.75}, "Good so far. Now set total."),
        ("share", {"rho": 0.75, "total": 4, "between": 100}, "Right."),
        ("share", {"rho": 3}, "Not yet. rho: Ratio."),
        ("share", {"rho": 0.75, "total": 5}, "Not yet. total: Add."),
        ("share", {"rho": "high"}, "Not yet. rho should be numeric"),
        ("rough", {"cover": 0.94}, "Right."),
        ("rough", {"cover": 0.81}, "Not yet. cover: Low."),
        ("rough", {"cover": 0.92}, "Not yet. cover: General."),
        ("rough", {"cover": []}, "Not yet. cover has shape"),
        ("rough", {"cover": np.nan}, "Not yet. cover is not finite"),
        ("rough", {"cover": "most"}, "Not yet. cover should be numeric"),
        ("order", {"kinds": ("Fixed ", "RANDOM")}, "Right."),
        ("order", {"kinds": ["random", "fixed"]}, "Not yet. kinds: General."),
        ("order", {"kinds": ["fixed", "fixed"]}, "Not yet. kinds: All."),
        ("order", {"kinds": 2}, "Not yet. kinds should be a list of texts"),
        ("any", {"true": ["c", "a"]}, "Right."),
        ("any", {"true": ["c", "b", "a"]}, "Not yet. true: Not b."),
        ("yes", {"safe": True}, "Right."),
        ("yes", {"safe": False}, "Not yet. safe: Again."),
        ("design", {"best": [3, 3, 3, 3]}, "Right."),
        ("design", {"best": "3x4"}, "Not yet. best: Swap."),
        ("design", {"best": "many"}, "Not yet. best is not a design."),
        ("rule", {"f": lambda x: x + x}, "Right."),
        ("rule", {"f": lambda x: x * x}, "Not yet. f: Sq."),
        ("rule", {"f": 6}, "Not yet. f should be a function."),
    ],
)
def test_check_reads_the_notebooks_variables_and_prints_one_line(name, values, said, capsys):
    exec(f"check(99, {name!r})", values | {"check": exercises.check})
    (line,) = capsys.readouterr().out.splitlines()
    assert line.startswith(said)


def test_an_exercise_of_another_version_is_explained():
    with pytest.raises(InputError, match="no exercise 'gone' in this version"):
        exercises.check(99, "gone")
