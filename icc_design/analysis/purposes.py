"""What a study can be for. A purpose chooses what leads, and the words, but never a number."""

from typing import Any, NamedTuple

from icc_design import checks
from icc_design.errors import InputError


class Purpose(NamedTuple):
    """The kinds of analysis that a purpose suits, what it shows, and its plural nouns."""

    about: str
    analyses: tuple[str, ...]
    leads: tuple[str, ...]  # Parameters, where "icc" stands for the fit's leading ICCs.
    groups: str
    values: str = "measurements"
    raters: str = "raters"
    rated: str = "subjects"


PURPOSES = {
    "reliability": Purpose(
        "How well repeated measurements or raters agree",
        ("oneway", "crossed"),
        ("icc", "sem", "detectable_change"),
        "subjects",
    ),
    "gauge": Purpose(
        "A gauge R&R study of parts and operators",
        ("crossed",),
        (
            "gauge_percent",
            "repeatability_percent",
            "reproducibility_percent",
            "distinct_categories",
            "icc",
        ),
        "parts",
        raters="operators",
        rated="parts",
    ),
    "clusters": Purpose(
        "How alike the members of a cluster are",
        ("oneway", "binary"),
        ("icc", "design_effect"),
        "clusters",
        "observations",
    ),
    "half-sibs": Purpose(
        "Heritability, from families of half-sibs",
        ("oneway",),
        ("icc", "heritability"),
        "half-sib families",
        "records",
    ),
    "laboratories": Purpose(
        "The precision of a method, within and between laboratories",
        ("oneway", "crossed"),
        ("repeatability_sd", "reproducibility_sd", "icc"),
        "laboratories",
        "results",
        "laboratories",
        "materials",
    ),
}
UNSTATED = Purpose("", ("oneway",), ("icc", "var_between", "var_within"), "groups")
# The parameters that mean something under one purpose only, and are listed only under it.
SPECIAL = (
    *("heritability", "repeatability_sd", "reproducibility_sd"),
    *("repeatability_percent", "reproducibility_percent"),
)
# What each leading parameter is called in a sentence.
LABELS = {
    "sem": "standard error of measurement (SEM)",
    "detectable_change": "smallest detectable change (MDC{level})",
    "gauge_percent": "gauge R&R, as a share of study variation",
    "repeatability_percent": "repeatability part",
    "reproducibility_percent": "reproducibility part",
    "distinct_categories": "number of distinct categories",
    "design_effect": "design effect for {groups} of {size}",
    "heritability": "heritability",
    "repeatability_sd": "repeatability SD",
    "reproducibility_sd": "reproducibility SD",
    "var_between": "variance between {groups}",
    "var_within": "variance within {groups}",
    "var_outer": "variance between outer groups",
    "var_inner": "variance between inner groups",
    "var_residual": "residual variance",
}
_STUDIES = {
    "oneway": "measurements in groups",
    "crossed": "subjects crossed with raters",
    "binary": "a yes-or-no outcome in groups",
    "nested": "groups within groups",
}


def suited(analysis: str) -> list[str]:
    """The purposes that an analysis can serve.

    >>> suited("crossed"), suited("nested")
    (['reliability', 'gauge', 'laboratories'], [])
    """
    return [name for name, purpose in PURPOSES.items() if analysis in purpose.analyses]


def checked(purpose: Any, analysis: str) -> str | None:
    """The user's purpose, if there is one and it suits the analysis of this name."""
    if purpose is None or checks.choice("purpose", purpose, PURPOSES) in suited(analysis):
        return purpose
    needs = " or for ".join(_STUDIES[name] for name in PURPOSES[purpose].analyses)
    others = "".join(f", or give purpose={name!r}" for name in suited(analysis))
    raise InputError(
        f"purpose={purpose!r} is for {needs}, but this study is of {_STUDIES[analysis]}. "
        f"Leave it out{others}."
    )
