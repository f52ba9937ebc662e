"""Published data sets that come with the package."""

from importlib import resources

import pandas as pd

from icc_design import checks

__all__ = ["catalogue", "load"]

_LME4 = "Davies and Goldsmith (1972), through R's lme4"
_PURDUE = "Purdue University, Statistics 514, lecture 7"
_SHROUT = "Shrout and Fleiss (1979)"
_SETS = {
    "tensile": (
        "Coded tensile strength of aircraft composite: 5 batches of 5",
        "Vangel (1992), as printed by Burch and Harris (2002)",
    ),
    "batch_yield": ("Percent usable raw material, a teaching example: 5 batches of 3", _PURDUE),
    "class_scores": ("A teaching example with a negative estimate: 3 classes of 10", _PURDUE),
    "bulls": (
        "Percent conceptions from semen samples: 6 bulls with 2 to 9 each",
        "Snedecor and Cochran, Statistical Methods",
    ),
    "dyestuff": ("Dye yield from an intermediate product: 6 batches of 5", _LME4),
    "rail": (
        "Travel time of ultrasonic waves: 6 rails, 3 times each",
        "Pinheiro and Bates (2000), through R's nlme",
    ),
    "schools": (
        "Mathematics achievement: 7,185 pupils in 160 schools",
        "High School and Beyond survey, through R's nlme",
    ),
    "stools": (
        "Effort to rise from a stool: 9 subjects by 4 stools",
        "Wretenberg, Arborelius and Lindberg (1993), through R's nlme",
    ),
    "judges": ("Ratings: 6 targets by 4 judges", _SHROUT),
    "judges_wide": ("Ratings of 6 targets, with a column for each of 4 judges", _SHROUT),
    "penicillin": ("Diameter of inhibition zones: 24 plates by 6 samples", _LME4),
    "machines": (
        "Productivity scores: 6 workers by 3 machines, 3 times each",
        "Milliken and Johnson (1992), through R's nlme",
    ),
    "pastes": ("Strength of a chemical paste: 10 batches, 3 casks each, 2 assays", _LME4),
    "peak_flow": (
        "Peak expiratory flow in litres a minute: 17 people, twice with each of 2 meters",
        "Bland and Altman (1986), from a public copy of their table",
    ),
    "ticks": (
        "Ticks counted on red grouse chicks: 403 chicks in 118 broods",
        "Elston and others (2001), through R's lme4",
    ),
    "rat_litters": (
        "Whether a tumour was seen: 50 litters of 3 female rats, one of each treated",
        "Mantel, Bohidar and Ciminera (1977), through R's survival",
    ),
    "herds": (
        "New cases of bovine pleuropneumonia in the first period: 278 cattle in 15 herds",
        "Lesnoff and others (2004), through R's lme4",
    ),
}


def load(name: str) -> pd.DataFrame:
    """A fresh copy of a bundled data set. `catalogue` lists them.

    Parameters
    ----------
    name : str
        The name of the data set, such as "judges".

    Returns
    -------
    pandas.DataFrame
        The data, which you are free to change.

    Examples
    --------
    >>> load("tensile").head(2)
       batch  strength
    0      1       379
    1      1       363
    """
    name = checks.choice("name", name, _SETS)
    with (resources.files(__package__) / "data" / f"{name}.csv").open("rb") as file:
        return pd.read_csv(file)


def catalogue() -> pd.DataFrame:
    """The bundled data sets by name, each with its description and credit.

    Returns
    -------
    pandas.DataFrame
        The columns "description" and "credit", indexed by the name that `load` takes.

    Examples
    --------
    >>> catalogue().loc["judges", "credit"]
    'Shrout and Fleiss (1979)'
    """
    table = pd.DataFrame.from_dict(_SETS, orient="index", columns=["description", "credit"])
    return table.rename_axis("name")
