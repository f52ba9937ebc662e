"""The widget of the lesson on random allocation."""

from matplotlib.axes import Axes

from icc_design.plots.random_allocation import fraction_variances
from icc_design.random_allocation import Comparison, Model, compare
from icc_design.widgets.explorer import Explorer, counter, slider

_FACTORS = "ABCDEFGHIJKLMNO"


def random_or_orthogonal() -> Explorer:
    """Fifteen two-level factors in 16 runs, planned or drawn at random. The error's σ is 1.

    Returns
    -------
    Explorer
        The widget. Its `controls` are "dominant", "others", "interaction" and "fitted". Its
        `result` is the `Comparison`.

    Examples
    --------
    >>> widget = random_or_orthogonal()
    >>> widget.controls["interaction"].value = 2
    >>> float(widget.result.variances.loc["K", "orthogonal"])
    4.0625
    """
    controls = {
        "dominant": slider("Effect of A", 3.0, 0.0, 5.0, 0.1),
        "others": slider("Each other main effect", 0.5, 0.0, 1.0, 0.05),
        "interaction": slider("Interaction of B and C", 0.0, 0.0, 3.0, 0.1),
        "fitted": counter("Factors fitted first", 0, 0, 12),
    }
    return Explorer(controls, _compare, _draw, _describe)


def _compare(dominant: float, others: float, interaction: float, fitted: int) -> Comparison:
    effects = dict.fromkeys(_FACTORS, others) | {"A": dominant, "B:C": interaction}
    model = Model(dict.fromkeys(_FACTORS, (-1, 1)), effects)
    return compare(model, 16, first=list(_FACTORS[:fitted]))


def _draw(comparison: Comparison, ax: Axes) -> None:
    fraction_variances(comparison, ax=ax).set_ylim(0.04, 15)


def _describe(comparison: Comparison) -> str:
    table = comparison.variances
    random = table.get("exact", table["continuous"])
    about = "" if "exact" in table else "about "
    aliased = next(name for name, terms in comparison.aliases.items() if terms)
    return " ".join(
        f"{who} has variance {table.loc[name, 'orthogonal']:.3g} in the fraction and "
        f"{about}{random[name]:.3g} at random."
        for name, who in (("O", "Factor O"), (aliased, f"{aliased}, which is aliased with B:C,"))
    )
