"""A result that also tells how its table was prepared, which the analysis itself never sees."""

from dataclasses import replace
from typing import Any

from icc_design.notes import Account


def with_account(result: Any, account: Account) -> Any:
    """A fit, or many outcomes, with the account's reading, and its warnings and notes first."""
    columns = result._columns
    columns = replace(
        columns,
        reading=account.reading or columns.reading,
        warnings=tuple(dict.fromkeys((*account.warnings, *columns.warnings))),
        notes=(*account.notes, *columns.notes),
    )
    if hasattr(result, "_account"):  # Many outcomes pass it on to each of their fits.
        return replace(result, _columns=columns, _account=account)
    return replace(result, _columns=columns, _notes=(*account.notes, *result._notes))
