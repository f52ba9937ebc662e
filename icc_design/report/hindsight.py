"""What a better design of the same size would have gained."""

from icc_design.analysis.fit import Fit
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.planning.layout import in_words
from icc_design.planning.measures.length import average_length
from icc_design.planning.oneway import best_design
from icc_design.results import Interval
from icc_design.rounding import chance, percent, shown, span

# Beyond this many different group sizes, an exact expected length would hold up the page.
_MOST_SIZES = 200


def gain(fit: Fit, design: Design) -> list[str]:
    """How much shorter the best design of the same size would have made the interval."""
    if len(design.counts) > _MOST_SIZES:
        return [f"This is not worked out for more than {_MOST_SIZES} different group sizes."]
    beliefs: dict[str, Interval | None] = {"With nothing known about the ICC beforehand": None}
    if fit.low < fit.high:
        beliefs[f"For an ICC in the interval found here, {span(fit.interval())}"] = fit.interval()
    sentences = []
    for belief, rho in beliefs.items():
        try:
            best = best_design(n=design.n, rho=rho, level=fit.level)
            own = average_length(design, rho, level=fit.level)
        except InputError as error:
            return [f"This is not worked out: {error}"]
        saving = 1 - best.value / own
        if saving < 0.005:
            verdict = "no design of this size that was tried is even half a percent better"
        else:
            verdict = (
                f"the best design is {best.design}: {in_words(best.design)}. Its "
                f"{percent(fit.level)} intervals are about {chance(saving)} shorter than this "
                f"design's on average ({shown(best.value, 3)} against {shown(own, 3)})"
            )
        sentences.append(f"{belief}, {verdict}.")
    caveat = "The search covers group sizes that differ by at most one, and takes a measurement in "
    caveat += "a new group to cost no more than a repeat."
    if fit.columns and fit.columns.covariates:
        caveat += " It ignores the covariates."
    return [*sentences, caveat]
