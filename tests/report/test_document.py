import base64
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import icc_design as icc
from icc_design.rounding import rounded

CASES = Path(__file__).parents[1] / "cases"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.addresses = "", set(), []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data

    def drawn(self):
        pictures = [base64.b64decode(address.split(",")[1]) for address in self.addresses]
        return " ".join(" ".join(ElementTree.fromstring(svg).itertext()) for svg in pictures)


@pytest.fixture
def page(tmp_path):
    return lambda fit: Page(fit.report(tmp_path / "report.html", overwrite=True))


def test_the_tensile_report_tells_the_whole_story(page):
    fit = icc.oneway(icc.datasets.load("tensile"), value="strength", group="batch", level=0.9)
    report = page(fit)
    assert f"exact 90% confidence interval {fit.low:.3f} to {fit.high:.3f}" in report.text
    assert re.search(r"best design is 2x2 \+ 7x3.*? about 9% shorter", report.text)
    assert "Analysis of variance" in report.text
    assert "No departure from normality" in report.text
    assert [address[:5] for address in report.addresses] == ["data:"] * 2
    assert "Standardised group means" in report.drawn()


def test_crossed_and_nested_reports(page):
    judges = icc.from_wide(icc.read_table(CASES / "summary_row_wide.csv"), subject="target")
    text = page(icc.crossed(judges, value="value", subject="subject", rater="rater")).text
    assert "ICC(A,1) or ICC(2,1), was 0.290" in text
    assert "('Mean') is a summary" in text
    assert "Analysis of variance" in text
    fit = icc.nested(icc.datasets.load("pastes"), value="strength", outer="batch", inner="cask")
    assert "between inner groups was 8.43 (4.79 to 18.0)" in page(fit).text


def test_a_doubtful_model_is_flagged_in_the_paragraph_too(page):
    y = np.random.default_rng(1).lognormal(sigma=1.5, size=200)
    text = page(icc.oneway({"y": y, "g": np.arange(200) % 20}, value="y", group="g")).text
    assert "Normality looks doubtful" in text
    assert "which our checks put in doubt" in text


def test_labels_stay_text(page):
    value, group, labels = "<script>$x_$</script>", '"><b>\x01', ["$\\oops$", "<i>&amp;", "批次"]
    data = {value: [1, 2, 4, 6, 7, 9], group: np.repeat(labels, 2)}
    report = page(icc.oneway(data, value=value, group=group))
    assert not report.tags & {"script", "b", "i"}
    assert value in report.text
    assert all(text in report.drawn() for text in [value, *labels])


def test_fits_at_the_edges(page):
    perfect = icc.oneway(
        icc.read_table(CASES / "perfect_agreement.csv"), value="score", group="subject"
    )
    assert "1.000 to 1.000" in page(perfect).text
    same = {"y": [1, 1, 2, 2, 4, 4], "s": [1, 1, 2, 2, 3, 3], "r": [1, 2] * 3}
    assert "was 1.000" in page(icc.crossed(same, value="y", subject="s", rater="r")).text
    published = icc.nested_from_anova(ss=(9135.35, 4664.22, 560.67), df=(16, 34, 102))
    assert page(published).addresses == []


def test_rounding_never_makes_a_correlation_look_perfect():
    assert list(map(rounded, (0.99996, 1.0, -0.0476, 0.0))) == [
        "0.99996",
        "1.000",
        "−0.048",
        "0.000",
    ]


def test_an_unwritable_place_is_explained(tmp_path):
    fit = icc.oneway(icc.datasets.load("rail"), value="travel", group="rail")
    with pytest.raises(icc.InputError, match="Cannot write the report"):
        fit.report(tmp_path / "absent" / "report.html")


def test_a_report_names_no_argument_and_keeps_a_name_that_looks_like_one(page):
    ticks = icc.datasets.load("ticks").rename(columns={"ticks": "method='x'"})
    text = page(icc.oneway(ticks, value="method='x'", group="brood")).text
    assert "the robust method" in text
    assert "method='robust'" not in text
    assert "403 measurements of method='x'" in text
    assert text.count("Equal spread looks doubtful") == 1


@pytest.mark.parametrize(
    ("name", "purpose", "shown"),
    [("bulls", None, True), ("bulls", "clusters", False), ("ticks", None, False)],
)
def test_a_better_design_is_offered_only_where_it_applies(page, name, purpose, shown):
    text = page(icc.analyze(icc.datasets.load(name), purpose=purpose)).text
    assert ("What a better design" in text) == shown
