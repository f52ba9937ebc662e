"""A link that was copied from a released studio opens the same plan."""

import json
from pathlib import Path
from urllib.parse import urlencode

import pytest

from icc_design import widgets

LINKS = [
    pytest.param(stored["link"], stored["plan"], id=f"{path.parent.name}-{name}")
    for path in sorted(Path(__file__).parent.glob("*/studio_links.json"))
    for name, stored in json.loads(path.read_bytes()).items()
]
ANSWER = ("design", "outer", "inner", "size", "recruit", "measure", "value", "cost", "level")
# What is entered before the link is copied. The link itself holds every setting that applies.
ENTRIES = {
    "effort": "n=60&known=beta&a=2&b=8&level=0.9",
    "groups": "goal=width&width=0.25&known=range&range=0.6..0.8&size=3&dropout=10%25",
    "consistency": "kind=raters&form=ICC(C,1)&goal=margin&margin=0.15&raters=3&rho=0.7",
    "fixed raters": "kind=raters&agreement=fixed&rater_ratio=0.1&rho0=0.5&power=0.9",
    "random raters": "kind=raters&agreement=mls&rater_ratio=0.2&raters=6",
    "nested": "kind=nested&outer=18&ratio=8&max_per_outer=10",
    "trial": "kind=trial&outcome=proportion&control=0.2&treated=0.3&size=30&size_cv=0.5",
}


def opened(tab, link):
    """The plan that the tab shows once the page has handed it the link, as a browser does."""
    tab.address.value = f"1{link}"
    assert tab.message.value == ""
    plan = tab.result.plan.to_dict()
    return {key: plan[key] for key in ANSWER if key in plan}


def record(checkout):
    tab, links = widgets.studio().plan, {}
    for name, entries in ENTRIES.items():
        plan = opened(tab, f"#{entries}")
        links[name] = {"link": f"#{urlencode(tab.settings())}", "plan": plan}
    return links


@pytest.fixture(scope="module")
def tab():
    return widgets.studio().plan


@pytest.mark.parametrize(("link", "plan"), LINKS)
def test_a_released_link_opens_the_same_plan(tab, link, plan):
    now = opened(tab, link)
    for key, value in plan.items():
        assert now[key] == (pytest.approx(value) if isinstance(value, float) else value), key
