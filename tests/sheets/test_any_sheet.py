"""Sheets built from a known study give its ICC, or a question in which that study is offered."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import icc_design as icc

# Each list ends with names that the package does not know.
SUBJECTS = ["ID", "Subject", "patient_id", "Athlete", "Participant No", "Proband", "患者"]
RATERS = ["Rater", "judge", "Observer ID", "session", "Day", "Prüfer", "wer"]
VALUES = ["score", "Rating", "ROM (deg)", "torque", "Wert"]
SERIES = ["Rater{}", "rater_{}", "Judge {}", "day{}", "T{}", "Trial {} (cm)", "score_obs{}", "M{}"]
SERIES += ["Messung {}"]
PEOPLE = ["Anna", "Ben", "Chiara", "Dev", "Eun"]
TRAITS = {"age": ["Age", "age_years", "Alter"], "sex": ["Sex", "gender", "Geschlecht"]}
TRAITS |= {"mass": ["Weight (kg)", "BMI", "peso"], "site": ["Site", "clinic", "Ort"]}
OUTCOMES = ["CMJ", "Sprint", "grip force", "Kraft"]
UNKNOWN = re.compile(
    "Proband|患者|Prüfer|wer|Wert|Messung|Alter|Geschlecht|peso|Ort|Seite|Schnitt|Abweichung"
    "|zusammen|Charge|Bild|Anna|Tag"
)


def agreement(table):
    """ICC(A,1) from the mean squares of subjects by raters by repeats."""
    n, k, r = table.shape
    cells = table.mean(2) - table.mean()
    rows, columns = cells.mean(1, keepdims=True), cells.mean(0, keepdims=True)
    subject, rater = k * r * (rows**2).sum() / (n - 1), n * r * (columns**2).sum() / (k - 1)
    cross = r * ((cells - rows - columns) ** 2).sum() / (n - 1) / (k - 1)
    error = table.var(2, ddof=1).mean() if r > 1 else 0
    signal = (subject - cross) / (k * r)
    return signal / (signal + (rater - cross) / (n * r) + (cross - error) / r + error)


def one_way(table):
    between, within = table.shape[1] * table.mean(1).var(ddof=1), table.var(1, ddof=1).mean()
    return (between - within) / (between + (table.shape[1] - 1) * within)


class Maker:
    """Draws one study, and lays it out in one of the ways that people do."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.n, self.k = int(self.rng.integers(8, 40)), int(self.rng.integers(2, 5))

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def ratings(self, repeats=1, scale=None):
        rng, (n, k) = self.rng, (self.n, self.k)
        mean, sd, digits = scale or self.pick([(120, 12, 0), (35, 6, 1), (3.1, 0.2, 2), (5, 2, 0)])
        noise = self.pick([0.15, 0.4, 0.8]) * np.ones((k, 1))
        noise[-1] *= self.pick([1, 1, 1, 3])  # Sometimes a poor rater, who must stay in.
        table = rng.normal(size=(n, 1, 1)) + 0.2 * rng.normal(size=(k, 1))
        return (mean + sd * (table + noise * rng.normal(size=(n, k, repeats)))).round(digits)

    def subjects(self, optional=False):
        """The columns that describe the subjects."""
        rng, n, columns = self.rng, self.n, {}
        style = self.pick(["count", "text", "codes", "two", *(["none"] if optional else [])])
        numbers = np.arange(1, n + 1)
        if style == "two":
            columns[self.pick(SUBJECTS)] = (numbers + 1) // 2
            columns[self.pick(["Side", "eye", "Seite"])] = np.resize(["left", "right"], n)
        elif style != "none":
            labels = {"count": numbers, "text": [f"P{i:02}" for i in numbers]}
            columns[self.pick(SUBJECTS)] = labels.get(style, rng.permutation(900)[:n] + 100)
        traits = {
            "age": rng.integers(18, 80, n),
            "sex": rng.choice(self.pick([["F", "M"], [1, 2]]), n),
            "mass": rng.normal(75, 12, n).round(1),
            "site": rng.choice(["North", "South", "East"], n),
        }
        columns |= {self.pick(TRAITS[key]): x for key, x in traits.items() if rng.random() < 0.3}
        return pd.DataFrame(columns, index=range(n))

    def series(self):
        if self.rng.random() < 0.15:
            return PEOPLE[: self.k]
        if self.k == 2 and self.rng.random() < 0.3:
            return ["Test", "Retest"]
        pattern = self.pick(SERIES)
        return [pattern.format(i + 1) for i in range(self.k)]

    def stacked(self, labels, name):
        people = self.subjects()
        return pd.concat([people.assign(**{name: label}) for label in labels], ignore_index=True)

    def rater_labels(self):
        return self.pick([range(1, 6), "ABCDE", PEOPLE])[: self.k]

    def wide(self):
        table, data, names = self.ratings(), self.subjects(optional=True), self.series()
        data[names] = table[..., 0]
        derived = {
            self.pick(["Mean", "avg", "Schnitt"]): table.mean((1, 2)).round(3),
            self.pick(["diff", "Difference", "Abweichung"]): table[:, 1, 0] - table[:, 0, 0],
            self.pick(["Total", "Summe", "zusammen"]): table.sum((1, 2)),
        }
        extra = {name: x for name, x in derived.items() if self.rng.random() < 0.25}
        return data.assign(**extra), [agreement(table)]

    def long(self):
        table, data = self.ratings(), self.stacked(self.rater_labels(), self.pick(RATERS))
        return data.assign(**{self.pick(VALUES): table[..., 0].T.ravel()}), [agreement(table)]

    def grouped(self):
        table = self.ratings()[..., 0]
        labels = self.pick([np.arange(self.n) + 1, [f"g{i}" for i in range(self.n)]])
        data = {self.pick(["batch", "School", "litter", "Charge"]): np.repeat(labels, self.k)}
        if self.rng.random() < 0.4:
            data[self.pick(["replicate", "rep"])] = np.tile(np.arange(self.k) + 1, self.n)
        return pd.DataFrame(data | {self.pick(VALUES): table.ravel()}), [one_way(table)]

    def raters_in_rows(self):
        table, stem = self.ratings(), self.pick(["clip", "Patient ", "S", "Bild"])
        data = pd.DataFrame(table[..., 0].T, columns=[f"{stem}{i + 1}" for i in range(self.n)])
        data.insert(0, self.pick(RATERS), list(self.rater_labels()))
        return data, [agreement(table)]

    def gauge_rows(self):
        table = self.ratings(3)
        data = self.stacked(self.rater_labels(), self.pick(["Operator", "appraiser", "Prüfer"]))
        stem = self.pick(["Trial ", "rep", "M", "Messung"])
        data[[f"{stem}{i}" for i in (1, 2, 3)]] = table.transpose(1, 0, 2).reshape(-1, 3)
        return data, [agreement(table)]

    def gauge_across(self):
        table, data = self.ratings(2), self.subjects(optional=True)
        pattern = self.pick(["{}_{}", "Operator {} trial {}", "{}{}", "Prüfer {} Messung {}"])
        names = [pattern.format(who, trial) for who in "ABCD"[: self.k] for trial in (1, 2)]
        data[names] = table.reshape(self.n, -1)
        return data, [agreement(table)]

    def _outcomes(self):
        scales = [(35, 6, 1), (3.1, 0.2, 2), (1500, 200, 0), (420, 50, 1)]
        count = self.rng.integers(2, 5)
        return {name: self.ratings(1, x) for name, x in zip(OUTCOMES[:count], scales, strict=False)}

    def outcomes_across(self):
        data, tables = self.subjects(), self._outcomes()
        pattern = self.pick(["{0}_day{1}", "T{1} {0}", "{0}{1}", "{0} Tag {1}"])
        for name, table in tables.items():
            data[[pattern.format(name, i + 1) for i in range(self.k)]] = table[..., 0]
        return data, [agreement(table) for table in tables.values()]

    def outcomes_long(self):
        data, tables = self.stacked(self.rater_labels(), self.pick(RATERS)), self._outcomes()
        columns = {name: table[..., 0].T.ravel() for name, table in tables.items()}
        return data.assign(**columns), [agreement(table) for table in tables.values()]

    def sheet(self):
        layouts = [self.wide] * 4 + [self.long] * 2 + [self.grouped, self.raters_in_rows]
        layouts += [self.gauge_rows, self.gauge_across, self.outcomes_across, self.outcomes_long]
        data, expected = self.pick(layouts)()
        if self.rng.random() < 0.3:
            data = data[self.rng.permutation(data.columns)]
        if self.rng.random() < 0.3:
            data = data.iloc[self.rng.permutation(len(data))].reset_index(drop=True)
        if self.rng.random() < 0.15:
            data = data.assign(Notes=self.rng.choice(["", "", "tired", "redo"], len(data)))
        if self.rng.random() < 0.15:
            data = data.reset_index()
        return data, sorted(expected)


def estimates(result):
    if isinstance(result, icc.Outcomes):
        return sorted(result.table.xs(result.form, level="form")["icc"])
    return [result.icc]


def check(seed):
    """Whether the sheet was analysed at once. Fails if that gave a wrong number."""
    data, expected = Maker(seed).sheet()
    try:
        result = icc.analyze(data)
    except icc.Question:
        return False
    assert estimates(result) == pytest.approx(expected, abs=1e-9), (seed, result.reading)
    return True


@given(st.integers(1_000, 10**9))
def test_a_sheet_gives_the_right_number_or_a_question(seed):
    check(seed)


def test_sheets_with_plain_names_are_read_without_a_question():
    found = {seed: check(seed) for seed in range(400)}
    plain = [seed for seed in found if not UNKNOWN.search(" ".join(Maker(seed).sheet()[0]))]
    assert len(plain) > 100
    assert np.mean([found[seed] for seed in plain]) >= 0.9


@given(st.integers(0, 10**9))
def test_every_reading_that_is_offered_runs(seed):
    data, _ = Maker(seed).sheet()
    try:
        icc.analyze(data)
    except icc.Question as question:
        readings = question.readings
    else:
        readings = ()
    for words, options in readings:
        reading = icc.analyze(data, **options).reading
        assert words in reading
