"""The REML and ML estimates of a one-way fit."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from icc_design import checks
from icc_design.errors import InputError
from icc_design.numerics.group_model import GroupModel
from icc_design.numerics.pivot import icc_from_ratio, ratio_from_icc
from icc_design.results import Result, Summary


@dataclass(frozen=True, repr=False, eq=False)
class Likelihood(Result):
    """REML or ML estimates.

    Attributes
    ----------
    method : str
        "REML" or "ML".
    icc, ratio, var_between, var_within : float
        The estimates. None of them is negative.
    deviance : float
        −2 log likelihood, as lme4 and SAS print it.
    notes : tuple of str
        Whether the peak lies at the edge of its range.
    """

    method: str
    icc: float
    ratio: float
    var_between: float
    var_within: float
    deviance: float
    notes: tuple[str, ...]
    _model: GroupModel

    @classmethod
    def _of(cls, model: GroupModel, *, restricted: bool) -> "Likelihood":
        peak, notes = model.maximum(restricted=restricted), []
        if peak.ratio == 0:
            notes.append("The likelihood is highest at the edge of its range, an ICC of 0.")
        if peak.var_within == 0:
            notes.append("Nothing varies within groups, so the likelihood has no finite peak.")
        icc = float(icc_from_ratio(peak.ratio))
        return cls("REML" if restricted else "ML", icc, *peak, tuple(notes), model)

    def profile(self, rho: Any) -> Any:
        """The deviance at trial ICCs, with the other parameters at their best.

        Parameters
        ----------
        rho : float or array
            From 0 to below 1.

        Returns
        -------
        float or array
            A deviance for each.

        Examples
        --------
        >>> import icc_design as icc
        >>> fit = icc.oneway(icc.datasets.load("bulls"), value="conception", group="bull")
        >>> (fit.reml.profile([0, fit.reml.icc]) - fit.reml.deviance).round(2).tolist()
        [2.53, 0.0]
        """
        rho = checks.correlations("rho", rho)
        if np.any(rho == 1):
            raise InputError("rho must be below 1, where the deviance is not finite.")
        deviance = partial(self._model.deviance, restricted=self.method == "REML")
        return self._model.along(deviance, ratio_from_icc(rho))[()]

    def _summary(self) -> Summary:
        facts = [
            ("ICC", self.icc),
            ("Variance between groups", self.var_between),
            ("Variance within groups", self.var_within),
            ("Deviance", f"{self.deviance:,.2f}"),
        ]
        return Summary(f"{self.method} estimates", facts, notes=self.notes)
