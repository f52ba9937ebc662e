import numpy as np
import pytest

import icc_design as icc
from icc_design import plots

JUDGES = icc.datasets.load("judges")
OPTIONS = icc.nested_options(outer=18, inner=[2, 4], size=[4, 2, 3], ratio=8)


def fit_of(data):
    return icc.crossed(data, value="rating", subject="target", rater="judge")


def test_ratings_follow_each_rater_across_ordered_subjects_and_show_gaps():
    ax = plots.ratings(fit_of(JUDGES))
    assert [label.get_text() for label in ax.get_xticklabels()] == list("246135")
    assert ax.lines[0].get_ydata().tolist() == [6, 7, 6, 9, 8, 10]
    assert [text.get_text() for text in ax.texts] == ["J1", "J2", "J3", "J4"]
    assert np.isnan(plots.ratings(fit_of(JUDGES.iloc[1:])).lines[0].get_ydata()).sum() == 1


def test_labels_stay_text():
    ax = plots.ratings(fit_of(JUDGES.assign(judge="$\\x" + JUDGES["judge"] + "$")))
    ax.figure.canvas.draw()
    assert ax.texts[0].get_text() == r"\$\xJ1\$"


def test_many_raters_are_drawn_as_dots():
    target, judge = np.divmod(np.arange(60), 10)
    rating = np.random.default_rng(1).normal(size=60)
    ax = plots.ratings(fit_of({"target": target, "judge": judge, "rating": rating}))
    assert ax.lines[0].get_ydata().tolist() == rating.tolist()


def test_forms_mark_each_estimate_on_its_interval():
    ax = plots.forms(fit_of(JUDGES), only=["ICC2", "ICC(C,1)"])
    assert ax.lines[-1].get_xdata() == pytest.approx([0.2897638, 0.7148407])
    assert ax.collections[0].get_segments()[1][:, 0] == pytest.approx([0.3424648, 0.9458583])


def test_nested_groups_give_each_inner_group_a_column():
    pastes = icc.datasets.load("pastes")
    ax = plots.nested_groups(icc.nested(pastes, value="strength", outer="batch", inner="cask"))
    assert np.unique(ax.lines[0].get_xdata()).size == 30
    bars = [segment[0, 1] for segment in ax.collections[1].get_segments()]
    assert bars == pytest.approx(pastes.groupby("batch")["strength"].mean().tolist())


def test_option_curves_are_sorted_and_labelled():
    ax = plots.option_curves(OPTIONS, x="size", y="variance", by="inner")
    assert ax.lines[1].get_xdata().tolist() == [2, 3, 4]
    assert ax.lines[1].get_ydata().tolist() == OPTIONS["variance"][[4, 5, 3]].tolist()
    assert ax.texts[1].get_text() == "4 inner groups"


def test_plans_are_labelled_in_the_users_own_words():
    words = {"inner": "patients", "size": "readings, at $2 or $3"}
    ax = plots.option_curves(OPTIONS, x="size", y="variance", by="inner", words=words)
    assert [text.get_text() for text in ax.texts] == ["2 patients", "4 patients"]
    assert ax.get_xlabel() == r"Readings, at \$2 or \$3"
    assert ax.get_ylabel() == "Variance of the estimate"
    ax = plots.replicate_curve(icc.plan_nested(outer=9, ratio=0.3, budget=432), words=words)
    assert ax.get_xlabel().startswith("Readings")
    assert ax.get_title("left").endswith("the number of patients")


@pytest.mark.parametrize(("words", "cause"), [({"iner": "x"}, "mean 'inner'"), ("x", "a dict")])
def test_words_for_no_column_are_refused(words, cause):
    with pytest.raises(icc.InputError, match=cause):
        plots.option_curves(OPTIONS, x="size", y="length", by="inner", words=words)


def test_replicate_curve_marks_the_lowest_point():
    curve, mark = plots.replicate_curve(icc.plan_nested(outer=9, ratio=0.3, budget=432)).lines
    assert mark.get_ydata()[0] == curve.get_ydata().min() < curve.get_ydata()[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plots.ratings(JUDGES), "result of crossed"),
        (lambda: plots.option_curves(OPTIONS, x="size", y="length", by="outer"), "Several rows"),
        (lambda: plots.option_curves(OPTIONS, x="sise", y="length", by="inner"), "mean 'size'"),
        (lambda: plots.nested_groups(icc.nested_from_anova(ms=(3, 2, 1), df=(1, 2, 4))), "no data"),
    ],
)
def test_wrong_inputs_are_explained(call, message):
    with pytest.raises(icc.InputError, match=message):
        call()
