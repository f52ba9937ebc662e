"""What every fit is: a set of named parameters, with notes, a paragraph, a plot and a report."""

import importlib
import math
import os
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import pandas as pd

from icc_design import checks
from icc_design.analysis import diagnostics, purposes, robustness
from icc_design.analysis.diagnostics import Layer
from icc_design.analysis.figures import Figure, is_apart
from icc_design.analysis.forms import standard_name
from icc_design.analysis.parameter import CUTS, Parameter, Request, cut_note
from icc_design.analysis.reliability import Needed, averaged_size, grade, needed
from icc_design.columns.selection import Columns, listed
from icc_design.design import Design
from icc_design.errors import InputError
from icc_design.notes import Note, of_kind
from icc_design.results import Interval, Paragraph, Result, Summary
from icc_design.rounding import capitalised, in_a_sentence, percent, shown, span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from icc_design.analysis.crossed.agreement import LimitsOfAgreement

# These kinds of note are about methods and figures that only the details show.
DETAILED = (
    *("approximate", "approximate test", "choice of interval", "gaps", "gauge", "interaction"),
    *("lower cut", "upper cut", "method", "negative", "one sided", "raters differ", "robust"),
    "zero variance",
)
_BELOW_ZERO = (
    "An estimate below 0 arises by chance when the true value is small; limits are cut at 0."
)


class Headline(NamedTuple):
    """A result that a reader looks for first."""

    label: str
    estimate: float
    interval: Interval


class Fit(Result):
    """The result of any analysis. Whoever knows one kind of fit knows them all.

    Attributes
    ----------
    parameters : DataFrame
        A row for each thing estimated, by name: `estimate`, `low`, `high`, `method` and `exact`.
    parameter_names : tuple of str
        Those names, which `interval` takes.
    icc, low, high : float
        The leading ICC, and the limits of its interval.
    exact : bool
        Whether that interval is exact.
    level : float
        The confidence level of the intervals.
    estimator : str
        How the variances were estimated.
    warnings : tuple of str
        What may make the answer wrong. Each has a `kind`, such as "outlier", and so has each note.
    notes : tuple of str
        The warnings, and then whatever was dropped, cut or approximated.
    """

    # A subclass is a frozen dataclass. It gives these, `_parameters`, `_headings`, `_findings`
    # and `_summary`, and overrides what else applies.
    level: float
    _notes: tuple[str, ...]
    _columns: Columns | None

    # Why a parameter is missing, for those that only some data offer.
    _reasons: ClassVar[Mapping[str, str]] = {}
    # Where to turn if the data have only two values.
    _for_two_values: ClassVar[str] = ""
    _derived: ClassVar[tuple[str, ...]] = (
        "reading",
        "icc",
        "low",
        "high",
        "exact",
        "parameters",
        "warnings",
        "notes",
    )

    @property
    def _parameters(self) -> Mapping[str, Parameter]:
        """Everything that is estimated, by name."""
        raise NotImplementedError

    @property
    def _headings(self) -> Mapping[str, str]:
        """The parameters that a reader looks for first, the leading one first, with a label."""
        raise NotImplementedError

    def _findings(self) -> str:
        """The sentences of the paragraph that give the model and the estimates."""
        raise NotImplementedError

    @property
    def _purpose(self) -> purposes.Purpose:
        """What leads beside the ICCs, and the words."""
        return purposes.PURPOSES.get(getattr(self, "purpose", ""), purposes.UNSTATED)

    def _study(self) -> tuple[str, str]:
        """The title of the result, and what was measured."""
        raise NotImplementedError

    def _as_robust(self) -> "Fit":
        """The same fit with robust intervals by default, for the kinds that have them."""
        raise NotImplementedError

    def _choices(self) -> Mapping[str, "Fit"]:
        """The fit under each choice that the user has left open and that matters."""
        return {"": self}

    def _shown(self, name: str) -> Parameter:
        """A parameter as it goes with the leading ICC."""
        return self._parameters[name]

    def _aside(self, name: str) -> dict[str, Interval]:
        """The default interval, where another leads in its place."""
        if name == self._leading and self._robust_limits:
            return {"assuming normality": self._default(name)}
        return {}

    @property
    def _printed(self) -> tuple[str, ...]:
        """The parameters whose intervals the summary shows, and so the notes must speak of."""
        return tuple(self._headings)

    @property
    def _cuts(self) -> bool:
        """Whether limits are cut to their range unless the caller says otherwise."""
        return True

    def _why_apart(self) -> str:
        """Why an estimate in its range may yet lie outside its interval."""
        if self.estimator == "REML":
            return "because the two weight the measurements differently. Trust the interval."
        return "as can happen in a small study or at a low confidence level."

    def _assumptions(self) -> str:
        """The sentences that end the paragraph."""
        model = "normal effects and errors of equal variance"
        doubt = ", which our checks put in doubt" if self.model_warnings else ""
        if self._two_valued:
            doubt = ", which data with only two values cannot have"
        if self._is_robust or self._robust_limits:
            return f"{robustness.IN_A_PAPER} The other intervals and tests assume {model}{doubt}."
        return f"The intervals assume {model}{doubt}."

    def _remarks(self) -> list[Note]:
        """Notes that can be made only once the intervals are known."""
        return []

    @property
    def estimator(self) -> str:
        """How the variances were estimated."""
        return "ANOVA"

    @property
    def columns(self) -> Columns | None:
        """The checked `values` and `factors` that were analysed, or None for a published table."""
        return self._columns

    @property
    def layers(self) -> tuple[Layer, ...]:
        """What should be standard normal at each level of the model, from the residuals up."""
        return ()

    @property
    def pictures(self) -> tuple[str, ...]:
        """The functions of `icc_design.plots` that show this fit best."""
        return ("groups",) if self._columns else ("headlines",)

    @property
    def pairs(self) -> "tuple[LimitsOfAgreement, ...]":
        """The limits of agreement that the report shows: each pair's, for up to four raters."""
        return ()

    @property
    def one_way_design(self) -> Design | None:
        """The design, if it is one that `best_design` can be compared with."""
        return None

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """The rows of `parameters`."""
        unlisted = set(purposes.SPECIAL) - set(self._purpose.leads)
        return tuple(n for n, p in self._parameters.items() if p.estimated and n not in unlisted)

    @property
    def parameters(self) -> pd.DataFrame:
        """Each thing estimated, with its default interval."""
        return self._tabulated(self.parameter_names)

    @property
    def table(self) -> pd.DataFrame:
        """The main table of results: `parameters`, unless the kind of fit has one of its own."""
        return self.parameters

    @property
    def headlines(self) -> tuple[Headline, ...]:
        """The results that a reader looks for first, each with its label and interval."""
        return tuple(
            Headline(label, self._parameters[name].estimate, self._default(name))
            for name, label in self._headings.items()
        )

    @property
    def figures(self) -> tuple[Figure, ...]:
        """What printing leads with: each has its `label`, `estimate` and `intervals`."""
        return tuple(self._figures.values())

    @property
    def icc(self) -> float:
        """The leading ICC."""
        return self._parameters[self._leading].estimate

    @property
    def low(self) -> float:
        """The lower limit for the leading ICC."""
        return self._default(self._leading).low

    @property
    def high(self) -> float:
        """The upper limit for the leading ICC."""
        return self._default(self._leading).high

    @property
    def exact(self) -> bool:
        """Whether the interval from `low` to `high` is exact."""
        return self._default(self._leading).exact

    @property
    def reading(self) -> str | None:
        """Which study the table was taken to hold, if it came through `analyze` or `from_wide`."""
        return self._columns.reading if self._columns else None

    @cached_property
    def model_warnings(self) -> tuple[Note, ...]:
        """Those of the warnings that doubt normality or equal spread."""
        if self._columns is None:
            return ()
        found = list(self._doubts)
        if self._two_valued:
            found[0] = found[0].worded(f"{found[0]} {self._for_two_values}".strip())
        elif self._robust_limits:
            last = found.index(diagnostics.foremost(self._normality_doubts)[-1])
            limits = " and ".join(
                f"{span(interval)} for {'the ICC' if name == 'icc' else name}"
                for name, interval in self._robust_limits.items()
            )
            robust = f"With method='robust', the {percent(self.level)} interval is {limits}."
            found[last] = found[last].worded(f"{found[last]} {robust}")
        return tuple(found)

    @property
    def warnings(self) -> tuple[Note, ...]:
        """What may make the answer wrong."""
        return (*(self._columns.warnings if self._columns else ()), *self.model_warnings)

    @property
    def notes(self) -> tuple[str, ...]:
        """Everything that a reader of these numbers should be told, the warnings first."""
        notes = [*self.warnings, *self._notes, *self._interval_notes(), *self._remarks()]
        printed = [(name, self._parameters[name].estimate) for name in self._printed]
        if apart := [name for name, x in printed if is_apart(x, self._default(name))]:
            words = f"The estimate lies outside the interval for {', '.join(apart)}"
            notes.append(Note("apart", f"{words}, {self._why_apart()}"))
        return tuple(dict.fromkeys(notes))

    def interval(
        self,
        parameter: str | None = None,
        method: str | None = None,
        level: float | None = None,
        *,
        clip: bool | None = None,
        size: float | None = None,
        split: int = 1,
        runs: int = 2_000,
        seed: Any = None,
    ) -> Interval:
        """A confidence interval for one parameter.

        Parameters
        ----------
        parameter : str, optional
            A row of `parameters`; by default the leading ICC. A form may have any of its names.
        method : str, optional
            By default the one in `parameters`. The help of each kind of fit lists its methods.
        level : float, optional
            The confidence level; by default the fit's.
        clip : bool, optional
            Whether to cut limits to the parameter's range; by default as the fit does.
        size : float, optional
            The number of measurements, for the reliability of an average or a design effect.
        split : int, default 1
            For the exact one-way interval, the number of quadratic forms in the denominator.
        runs : int, default 2000
            The number of resamples of the bootstrap.
        seed : int or numpy.random.Generator, optional
            Makes the bootstrap repeatable.

        Returns
        -------
        Interval
            It unpacks as `low, high`, and names its method and level.

        Examples
        --------
        >>> import icc_design as icc
        >>> fit = icc.oneway(icc.datasets.load("dyestuff"), value="yield", group="batch")
        >>> fit.interval("icc", level=0.9)
        90% interval for icc: 0.1311 to 0.7985 (exact)
        """
        found = self._parameter(parameter, size)
        method = "exact" if method == robustness.NORMAL_THEORY else method
        request = Request(
            self.level if level is None else checks.probability("level", level),
            self._cuts if clip is None else checks.flag("clip", clip),
            self._checked_split(split, method or next(iter(found.methods))),
            runs,
            seed,
        )
        return self._interval(found, method, request)

    def grade(self, parameter: str | None = None) -> str:
        """Koo and Li's (2016) words for the interval of an ICC, such as "moderate to good".

        Reliability is poor below 0.5, moderate below 0.75, good below 0.9, and then excellent.
        That is a convention: what is good enough depends on the use.

        Parameters
        ----------
        parameter : str, optional
            Which ICC; by default the leading one.

        Returns
        -------
        str
            The word for each limit, or one word if they share it.
        """
        interval = self.interval(parameter)
        if interval.quantity != "icc":
            raise InputError(f"Only an ICC has a grade, and {interval.parameter!r} is not one.")
        return grade(interval.low, interval.high)

    def needed(self, reliability: float, *, form: str | None = None) -> Needed:
        """How many measurements or raters to average, for their mean to be this reliable.

        Parameters
        ----------
        reliability : float
            The ICC that the mean should have, such as 0.9.
        form : str, optional
            Which ICC; by default the leading one.

        Returns
        -------
        tuple
            `by_estimate` and `by_lower_limit`. Each is a whole number, or infinite if that ICC is
            not above 0.

        Examples
        --------
        >>> import icc_design as icc
        >>> icc.analyze(icc.datasets.load("judges"), form="ICC(C,1)").needed(0.9)
        Needed(by_estimate=4, by_lower_limit=18)
        """
        reliability, found = (
            checks.probability("reliability", reliability),
            self._parameter(form, None),
        )
        if found.quantity != "icc":
            raise InputError(f"Only an ICC says how many to average, and {form!r} is not one.")
        name = found.average_of or form
        rho, low = self._parameter(name, None).estimate, self.interval(name).low
        return Needed(needed(rho, reliability), needed(low, reliability))

    def paragraph(self) -> str:
        """The method and the result, worded for the results section of a paper.

        Returns
        -------
        str
            One paragraph of plain text.
        """
        sentences = [self._findings(), *self._explanations()]
        if self._headings:
            sentences.append(self._assumptions())
        return Paragraph(" ".join(sentences))

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the measurements, or the intervals if the fit comes from a published table.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The Axes that were drawn on.
        """
        # Drawing sits above the analyses, and must not load with them.
        return getattr(importlib.import_module("icc_design.plots"), self.pictures[0])(self, ax=ax)

    def report(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write one self-contained HTML page: the result, pictures, checks and the paragraph.

        Parameters
        ----------
        path : str or path
            A file name that ends in .html.
        overwrite : bool, default False
            Whether an existing file may be replaced.

        Returns
        -------
        pathlib.Path
            Where the page was written.
        """
        overwrite = checks.flag("overwrite", overwrite)
        return importlib.import_module("icc_design.report").write(self, path, overwrite=overwrite)

    @property
    def _leading(self) -> str:
        if not self._headings:
            raise AttributeError("This kind of fit has no ICC.")
        return next(iter(self._headings))

    def _name(self, given: Any) -> str:
        """The name under which `_parameters` holds what the user asked for."""
        if isinstance(given, str) and given in self._reasons and given not in self._parameters:
            raise InputError(self._reasons[given])
        return checks.choice("parameter", standard_name(given), self._parameters)

    def _estimate(self, name: str) -> float | None:
        """A parameter's estimate, or None if these data do not offer it."""
        return float(self._parameters[name].estimate) if name in self._parameters else None

    def _parameter(self, name: Any, size: Any) -> Parameter:
        found = self._parameters[self._leading if name is None else self._name(name)]
        if size is not None and found.at_size:
            return found.at_size(averaged_size(size))
        if size is None and found.methods:
            return found
        sized = [name for name, other in self._parameters.items() if other.at_size]
        if not sized:
            raise InputError("No parameter of this fit depends on size.")
        raise InputError(
            f"size, the number of measurements, goes with {listed(sized, 6)} and only with "
            f"{'it' if len(sized) == 1 else 'them'}: for example interval({sized[0]!r}, size=3)."
        )

    def _checked_split(self, split: Any, method: str) -> int:
        if checks.whole("split", split) > 1:
            raise InputError("split chooses among the exact pivots of a one-way fit.")
        return 1

    def _interval(self, found: Parameter, method: str | None, request: Request) -> Interval:
        """No interval is exact for data with two values, and none is then called so."""
        interval = found.interval(method, request)
        if not self._two_valued:
            return interval
        if interval.method == "robust":
            raise InputError(robustness.NOT_FOR_TWO_VALUES)
        method = interval.method.replace("exact", robustness.NORMAL_THEORY)
        return replace(interval, method=method, exact=False)

    @cached_property
    def _two_valued(self) -> bool:
        return self._columns is not None and bool(diagnostics.two_valued(self._columns.values))

    @cached_property
    def _doubts(self) -> tuple[Note, ...]:
        return tuple(diagnostics.doubts(self._columns.values, self.layers)) if self._columns else ()

    @property
    def _normality_doubts(self) -> list[Note]:
        return [note for note in self._doubts if note.kind in diagnostics.NORMALITY]

    @property
    def _is_robust(self) -> bool:
        return bool(self._headings) and self._default(self._leading).method == "robust"

    @cached_property
    def _robust_limits(self) -> dict[str, Interval]:
        """The headlines' robust intervals, if the checks call for them and the data allow them."""
        if not self._normality_doubts or self._is_robust or not self._headings:
            return {}
        try:
            return {name: self.interval(name, "robust") for name in self._headings}
        except InputError:
            return {}

    @cached_property
    def _defaults(self) -> dict[str, Interval]:
        return {}

    def _default(self, name: str) -> Interval:
        if name not in self._defaults:
            request = Request(self.level, self._cuts)
            self._defaults[name] = self._interval(self._parameters[name], None, request)
        return self._defaults[name]

    def _tabulated(self, names: tuple[str, ...]) -> pd.DataFrame:
        rows = []
        for name in names:
            limits: tuple[Any, ...] = (math.nan, math.nan, "", False)
            if self._parameters[name].methods:
                found = self._default(name)
                limits = (found.low, found.high, found.method, found.exact)
            rows.append((self._parameters[name].estimate, *limits))
        index = pd.Index(names, name="parameter")
        return pd.DataFrame(rows, index, ["estimate", "low", "high", "method", "exact"])

    def _interval_notes(self) -> list[Note]:
        """The printed intervals' notes. Limits that were cut in the same way share one."""
        notes: dict[object, Note] = {}
        cut = defaultdict(list)
        for name in self._printed:
            bounds = self._parameters[name].bounds
            for note in of_kind("method", self._default(name).notes):
                if note.kind not in CUTS:
                    notes[note] = note
                    continue
                key = note.kind, bounds[note.kind == "upper cut"]
                cut[key].append(name)
                notes[key] = cut_note(note.kind, cut[key], bounds)
        return list(notes.values())

    @cached_property
    def _figures(self) -> dict[str, Figure]:
        """What leads, in order. The intervals under one choice all come from one fit."""
        if not self._headings:
            return {}
        purpose, figures = self._purpose, {}
        choices = (self._as_robust() if self._robust_limits else self)._choices()
        logarithms = any(note.kind == "log" for note in of_kind("remark", self._notes))
        words = {"level": percent(self.level)[:-1], "groups": purpose.groups, "size": ""}
        if design := getattr(self, "design", None):
            words["size"] = shown(design.n / design.groups, 3)
        leads = [*purpose.leads, *(["sem"] if logarithms and "sem" in self._parameters else [])]
        for lead in leads:
            for name in self._headings if lead == "icc" else [lead]:
                label = self._headings.get(name) or purposes.LABELS[name].format(**words)
                found = {
                    scope: fit._interval(fit._shown(name), None, Request(self.level, self._cuts))
                    for scope, fit in choices.items()
                }
                if len({tuple(interval) for interval in found.values()}) == 1:
                    found = {"": next(iter(found.values()))}
                graded = purpose is purposes.PURPOSES["reliability"]
                estimate, aside = self._shown(name).estimate, self._aside(name)
                figures[name] = Figure(name, label, estimate, found, aside, graded, logarithms)
        return figures

    def _beside_the_icc(self) -> str:
        """A sentence with the other leading figures."""
        others = [figure for name, figure in self._figures.items() if name not in self._headings]
        clauses = in_a_sentence(f"the {figure.label} was {figure.briefly()}" for figure in others)
        return f"With {percent(self.level)} intervals, {clauses}."

    def _explanations(self) -> list[Note]:
        """Why a leading estimate is not inside its interval."""
        found, figures = [], self._figures.values()
        if any(figure.below_zero for figure in figures):
            found.append(Note("negative", _BELOW_ZERO))
        if any(figure.apart for figure in figures):
            words = f"An estimate lies outside its interval, {self._why_apart()}"
            found.append(Note("apart", words))
        return found

    def _brief(self) -> Summary | None:
        if not self._headings:
            return None
        title, study = self._study()
        facts = [fact for figure in self._figures.values() for fact in figure.facts()]
        facts = [(capitalised(label), words) for label, words in facts]
        notes = [n for n in of_kind("remark", self.notes) if n.kind not in (*DETAILED, "apart")]
        return Summary(title, [*facts, ("Data", study)], (), [*notes, *self._explanations()])
