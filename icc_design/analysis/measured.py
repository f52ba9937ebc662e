"""The measurements that a fit keeps."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from icc_design.checks import quoted
from icc_design.columns.contradictions import contradictions
from icc_design.columns.selection import Columns, as_frame, select
from icc_design.errors import InputError
from icc_design.numerics import Floats


def measured(
    data: Any,
    value: Hashable,
    labels: Mapping[str, Hashable],
    covariates: Iterable[Hashable] | None = (),
) -> Columns:
    """The checked columns, which neither the table's owner nor the fit's reader can change."""
    columns = select(data, value=value, labels=labels, covariates=covariates)
    values = columns.values.copy()
    for array in (values, *(factor.codes for factor in columns.factors.values())):
        array.flags.writeable = False
    warnings = (*columns.warnings, *contradictions(as_frame(data), columns))
    return replace(columns, values=values, warnings=warnings)


def check_varies(name: str, values: Floats, consequence: str = "the ICC is undefined") -> None:
    """Refuse a column that is constant, or whose squares double precision cannot hold."""
    low, high = float(values.min()), float(values.max())
    if low == high:
        raise InputError(f"Every value of {quoted(name)} is {low + 0.0:.15g}, so {consequence}.")
    if not 1e-100 < high - low < 1e100:
        raise InputError(
            f"The values of {quoted(name)} run from {low:g} to {high:g}, which is too "
            f"{'wide' if high - low > 1 else 'narrow'} a range to square. Change their unit."
        )
