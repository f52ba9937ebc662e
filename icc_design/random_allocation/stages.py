"""Which terms go in which stage, and the least squares step that separates the stages."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from icc_design import checks
from icc_design.errors import InputError
from icc_design.numerics import Floats
from icc_design.numerics.quantiles import f_above
from icc_design.random_allocation.factorial import REMAINDER, Factorial, Term, counted

Terms: TypeAlias = str | Iterable[str]

_ALL_TERMS_UP_TO = 10
_MAX_TERMS = 50_000


@dataclass(frozen=True)
class Stages:
    """A plan of analysis for n cells. Second-stage terms not in `second` form the remainder."""

    factorial: Factorial
    n: int
    first: tuple[Term, ...]
    second: tuple[Term, ...]

    @classmethod
    def of(
        cls,
        factorial: Factorial,
        n: Any,
        first: Terms = (),
        fit_mean: bool = True,
        terms: Terms | None = None,
        order: int | None = None,
    ) -> "Stages":
        """Check a user's choices."""
        fit_mean = checks.flag("fit_mean", fit_mean)
        chosen = factorial.terms("first", first)
        if chosen and not fit_mean:
            raise InputError(
                "fit_mean=False asks for an empty first stage, but first names "
                f"{factorial.name(chosen[0])!r}. Leave one of the two out."
            )
        fitted = tuple(dict.fromkeys([(), *chosen])) if fit_mean else ()
        listed = _listed(factorial, terms, order)
        if terms is not None and (both := [term for term in listed if term in fitted]):
            raise InputError(
                f"terms names {factorial.name(both[0])!r}, which is fitted in the first stage. "
                "A term belongs to one stage only."
            )
        second = tuple(term for term in dict.fromkeys([(), *listed]) if term not in fitted)
        stages = cls(factorial, factorial.sample_size(n), fitted, second)
        for term, m in zip(fitted, itertools.accumulate(map(factorial.df, fitted)), strict=True):
            if m >= stages.n:
                raise InputError(
                    f"The first stage has m={counted(stages.m)} effects and there are only "
                    f"n={stages.n:,} cells: nothing is left over from {factorial.name(term)!r} on. "
                    "Fit fewer terms or observe more cells, so that m is below n."
                )
        return stages

    @cached_property
    def m(self) -> int:
        """The number of effects fitted by least squares."""
        return sum(map(self.factorial.df, self.first))

    @property
    def correction(self) -> float:
        """Dempster's (1.2.1)."""
        return (self.factorial.cells - self.m) / (self.n - self.m)

    @property
    def scale(self) -> float:
        """What turns X'r, for contrasts X and residuals r, into corrected coefficients."""
        cells = self.factorial.cells
        return (cells - self.m) / (cells * (self.n - self.m))

    @cached_property
    def df(self) -> dict[str, int]:
        """The rows of the second-stage ANOVA, with their degrees of freedom."""
        df = {self.factorial.name(term): self.factorial.df(term) for term in self.second}
        left = self.factorial.cells - self.m - sum(df.values())
        return df | {REMAINDER: left} if left else df

    def with_remainder(self, listed: Floats, total: Floats | float) -> Floats:
        """Sums of squares for every row, along the last axis, from those of the listed terms."""
        if REMAINDER not in self.df:
            return listed
        left = np.maximum(total - listed.sum(axis=-1), 0.0)
        return np.concatenate([listed, np.expand_dims(left, -1)], axis=-1)

    def error_rows(self, error: Terms | None) -> list[str]:
        """The rows that make a test's denominator: by default the last."""
        if error is not None:
            return self.rows("error", error)
        return [
            REMAINDER if REMAINDER in self.df else self.factorial.name(max(self.second, key=len))
        ]

    def rows(self, option: str, texts: Terms) -> list[str]:
        """The ANOVA rows that a user names."""
        named = (
            list(texts) if isinstance(texts, Iterable) and not isinstance(texts, str) else [texts]
        )
        name, term = self.factorial.name, self.factorial.term
        rows = list(dict.fromkeys(x if x == REMAINDER else name(term(x)) for x in named))
        if not rows:
            raise InputError(f"{option} must name at least one term.")
        for row in rows:
            if row not in self.df:
                fitted = row in map(name, self.first)
                why = (
                    "is fitted in the first stage" if fitted else "is not listed in terms or order"
                )
                raise InputError(
                    f"{option} names {row!r}, which {why}. The second stage has the rows "
                    f"{checks.quoted(list(self.df))}."
                )
        return rows

    def testable(self, ss: Floats, error: list[str]) -> Any:
        """Whether the error rows hold more than rounding noise, as a few cells may not let them."""
        share = sum(self.df[row] for row in error) / (self.factorial.cells - self.m)
        return self._pooled(ss, error) > 1e-13 * share * ss.sum(axis=-1)

    def f_test(self, ss: Floats, tested: list[str], error: list[str]) -> tuple[Any, int, int, Any]:
        """F, its degrees of freedom and its p-value, by (2.2.1) and (2.2.2).

        `ss` has the ANOVA's rows along its last axis.
        """
        df1, df2 = (sum(self.df[row] for row in rows) for rows in (tested, error))
        f = self._pooled(ss, tested) / self._pooled(ss, error) * (df2 / df1)
        return f, df1, df2, f_above(float(df1), float(df2), f)

    def _pooled(self, ss: Floats, rows: list[str]) -> Any:
        return ss[..., [self._places[row] for row in rows]].sum(axis=-1)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {row: place for place, row in enumerate(self.df)}


def least_squares(x: Floats, y: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Coefficients, residuals, and which columns of `x` depend on those before them.

    Leading axes run over separate problems. Where a column is dependent, ignore the results.
    """
    q, r = np.linalg.qr(x)
    # Contrasts have mean square 1, so a column's length is of the order of √n.
    dependent = np.abs(np.diagonal(r, axis1=-2, axis2=-1)) < 1e-9 * math.sqrt(x.shape[-2])
    r[dependent.any(axis=-1)] = np.eye(x.shape[-1])
    along = q.mT @ y[..., None]
    return np.linalg.solve(r, along)[..., 0], y - (q @ along)[..., 0], dependent


def _listed(factorial: Factorial, terms: Terms | None, order: int | None) -> tuple[Term, ...]:
    count = len(factorial.names)
    if terms is not None:
        if order is not None:
            raise InputError("Give either terms or order, the highest order to list, not both.")
        return factorial.terms("terms", terms)
    if order is None:
        order = count if count <= _ALL_TERMS_UP_TO else 1
    orders = range(1, min(checks.whole("order", order), count) + 1)
    if (total := sum(math.comb(count, size) for size in orders)) > _MAX_TERMS:
        raise InputError(
            f"order={order} with {count} factors makes {counted(total)} terms, and the limit is "
            f"{_MAX_TERMS:,}. Lower the order, or name the terms."
        )
    return tuple(term for size in orders for term in itertools.combinations(range(count), size))
