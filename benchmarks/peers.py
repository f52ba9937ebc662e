"""The same answers by other routes, for speed.py to time and to compare with."""

import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pingouin
from scipy import integrate, stats
from statsmodels.regression.mixed_linear_model import MixedLM

import icc_design as icc

try:
    import gx2
except ImportError:
    gx2 = None
else:  # It says so whenever it rounds a probability to 0 or 1.
    warnings.simplefilter("ignore", gx2.ImhofClipWarning)

LMER = """
if (!requireNamespace("lme4", quietly = TRUE)) quit()
given <- commandArgs(TRUE)  # The file, the repeats, the value and the factors.
data <- read.csv(given[1])
factors <- given[-(1:3)]
model <- reformulate(sprintf("(1 | %s)", factors), given[3])
taken <- Inf
for (i in seq_len(as.integer(given[2]))) {
  start <- Sys.time()
  fit <- lme4::lmer(model, data)
  taken <- min(taken, as.numeric(Sys.time() - start, units = "secs"))
}
found <- as.data.frame(lme4::VarCorr(fit))
cat(sprintf("%.10f", c(found$vcov[match(c(factors, "Residual"), found$grp)], taken)))
"""


class Timed(NamedTuple):
    variances: list[float]
    seconds: float


def pratt_terms(sizes: list[int], rho: float, level: float) -> tuple:
    """Gauss nodes on each side of ρ, and for each the chi-squares whose sum decides coverage."""
    design = icc.Design(sizes)
    df1, df2 = design.groups - 1, design.n - design.groups
    quantiles = stats.f.ppf([(1 - level) / 2, (1 + level) / 2], df1, df2)
    x, w = np.polynomial.legendre.leggauss(24 if design.groups < 50 else 48)
    t = (x + 1) / 2  # Squared below, to crowd the nodes at ρ.
    trial = np.concatenate([rho - rho * t**2, rho + (1 - rho) * t**2])
    weights = np.concatenate([rho * t * w, (1 - rho) * t * w])
    delta = design.eigenvalues
    scales = (1 + rho / (1 - rho) * delta) / (1 + np.outer(trial / (1 - trial), delta))
    scales = np.stack([scales, scales]) / (scales[:, 1:].mean(1, keepdims=True) * df1)
    scales[..., 0] *= -quantiles[:, None] * df1 / df2
    return scales, design.multiplicities, weights


def imhof_curve(sizes: list[int], rhos: np.ndarray, level: float) -> np.ndarray:
    """Pratt's integral, with Imhof's integral by SciPy's quad on all the nodes at once."""

    def length(rho: float) -> float:
        scales, df, weights = pratt_terms(sizes, rho, level)

        def integrand(u: float) -> float:
            phase, decay = np.arctan(scales * u) @ df / 2, np.log1p((scales * u) ** 2) @ df / 4
            low, high = np.sin(phase) * np.exp(-decay) / (np.pi * u)
            return (low - high) @ weights

        return integrate.quad(integrand, 0, np.inf, epsabs=2e-8, epsrel=0, limit=200)[0]

    return np.array([length(rho) for rho in rhos])


def gx2_curve(sizes: list[int], rhos: np.ndarray, level: float) -> np.ndarray:
    """Pratt's integral, with each probability from gx2."""

    def length(rho: float) -> float:
        scales, df, weights = pratt_terms(sizes, rho, level)
        low, high = ([gx2.cdf(0, row, df, 0 * df, 0, 0) for row in side] for side in scales)
        return (np.ravel(high) - np.ravel(low)) @ weights

    return np.array([length(rho) for rho in rhos])


def mixedlm(data: pd.DataFrame) -> tuple[float, float]:
    fit = MixedLM(data["score"].to_numpy(), np.ones((len(data), 1)), data["school"]).fit()
    return fit.cov_re[0, 0], fit.scale


def lmer(data: pd.DataFrame, value: str, factors: list[str], *, repeats: int) -> Timed | None:
    """The factors' variances, then the residual's, and the best time inside R. None without it."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        script, table = Path(folder, "fit.R"), Path(folder, "data.csv")
        script.write_text(LMER)
        data.to_csv(table, index=False)
        command = ["Rscript", script, table, str(repeats), value, *factors]
        run = subprocess.run(command, capture_output=True, text=True, check=True)
    numbers = [float(word) for word in run.stdout.split()]
    return Timed(numbers[:-1], numbers[-1]) if numbers else None


def pingouin_icc(data: pd.DataFrame) -> np.ndarray:
    table = pingouin.intraclass_corr(data, targets="target", raters="judge", ratings="rating")
    return table["ICC"].to_numpy()
