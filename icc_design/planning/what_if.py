"""A request, rerun with other values: planned anew, or with its design kept."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from icc_design.errors import InputError
from icc_design.planning.arguments import label
from icc_design.planning.grid import WhatIf, entered
from icc_design.planning.problem import Problem
from icc_design.planning.request import Request
from icc_design.progress import progress
from icc_design.rounding import in_a_sentence

Row = dict[str, Any]
# These choose the design, and so can have no effect on one that is kept.
_CHOOSING = ("design", "n", "budget", "search", "groups", "size", "subjects", "raters", "outer")
_GOALS = ("power", "assurance")
_COUNTS = ("groups", "size", "recruit")


def planned_anew(request: Request, design: Any, varied: Mapping[str, Any]) -> WhatIf:
    """The plan for each combination. `design` is that of the request as it stands."""

    def row(problem: Problem) -> Row:
        try:
            best, value = next(iter(problem.search().items()))
        except InputError as error:
            return _unreached(error)
        return _of_design(problem, best) | _simulated(problem, best) | {"value": value}

    columns = ["design", "groups", "recruit", "cost", "value", "reachable", "why", "size"]
    return _grid(request, design, varied, row, columns, kept=False)


def with_design_kept(request: Request, design: Any, varied: Mapping[str, Any]) -> WhatIf:
    """What `design` reaches in each combination."""
    for name in varied.keys() & request.arguments.keys():
        if name in _CHOOSING + _GOALS or name.startswith("max_") or name.endswith("_cost"):
            raise InputError(
                f"reaches() keeps the design, so {name}= cannot change what it finds. To plan "
                "anew for other values of that, use what_if()."
            )
    recruited = request.problem().recruited(design)

    def row(problem: Problem) -> Row:
        first, *others = problem.measures
        try:
            found: Row = {"value": problem.judge(recruited, first)}
            found |= {name: problem.judge(recruited, name) for name in others}
        except InputError as error:
            return _unreached(error)
        if problem.fixed_effort:
            found |= _hindsight(problem, found["value"])
        return found | _simulated(problem, design)

    return _grid(request, design, varied, row, ["value", "reachable", "why"], kept=True)


def fragility(request: Request, design: Any) -> tuple[str, str]:
    """What the design reaches if the guess is wrong: as a line of a summary, and as a sentence."""
    problem = request.problem()
    guess, recruited, measures = problem.guess(), problem.recruited(design), problem.measures
    others = {value: request.problem(**{guess.argument: value}) for value in guess.doubts}
    telling = "power" if "power" in measures else measures[0]
    sign = -1 if telling in ("power", "assurance") else 1
    reached = {value: other.judge(recruited, telling) for value, other in others.items()}
    worst = max(reached, key=lambda value: sign * reached[value])
    figures = []
    for name in measures:
        value = reached[worst] if name == telling else others[worst].judge(recruited, name)
        heading, figure = problem.stated(name, value)
        figures.append((heading.lower(), figure))
    condition = guess.phrase(worst)
    line = in_a_sentence([f"{heading} {figure}" for heading, figure in figures])
    clauses = in_a_sentence([f"the {heading} is {figure}" for heading, figure in figures])
    return f"{line} if {condition}", f"If {condition}, {clauses}."


def _grid(
    request: Request,
    design: Any,
    varied: Mapping[str, Any],
    row: Callable[[Problem], Row],
    columns: list[str],
    *,
    kept: bool,
) -> WhatIf:
    base = request.problem()
    guess = base.guess()
    varied = varied or {guess.argument: guess.axis}
    cells = request.combinations(varied)
    refusals = _refusals(request, cells)
    rows, answers, measures = [], set(), set()
    with progress(len(cells), "Trying each combination") as bar:
        for place, cell in enumerate(cells):
            if place in refusals:
                found = _unreached(refusals[place])
            else:
                problem = request.problem(**cell)
                found = {"reachable": True, "why": "", "measure": problem.measures[0]}
                found |= row(problem)
                answers.add(problem.answer)
                measures.add(problem.measures[0])
                shown_as = problem
            rows.append(found | {name: entered(name, value) for name, value in cell.items()})
            bar.update()

    present = dict.fromkeys([*varied, *columns, *(name for found in rows for name in found)])
    table = pd.DataFrame(rows, columns=list(present))
    for name in varied:  # Or pandas would turn None among numbers into NaN, and 2 into 2.0.
        if any(cell[name] is None for cell in cells):
            table[name] = pd.Series([found[name] for found in rows], dtype=object)
    table = table.astype(
        {name: "Int64" for name in _COUNTS if name in table and name not in varied}
    )
    if len(measures) == 1:
        table = table.drop(columns="measure")
    answer = "value" if kept else answers.pop() if len(answers) == 1 else "cost"

    layout, own = shown_as.layout, _of_design(base, design)
    own["value"] = base.judge(base.recruited(design), base.measures[0])
    priced = any(name.endswith("_cost") for name in [*request.stated(), *varied])
    heading, scale = _heading(shown_as, answer, priced, mixed=len(measures) > 1)
    first = next(iter(varied))
    at = (guess.low, guess.high) if first == guess.argument else (request.arguments[first],) * 2
    return WhatIf(
        table=table,
        varied=tuple(varied),
        answer=answer,
        notes=_notes(table, len(measures) > 1),
        _title=f"What {own['design']} reaches" if kept else "What if",
        _heading=heading,
        _scale=scale,
        _labels={name: label(name, layout.group, layout.unit) for name in varied},
        _priced=priced,
        _own=(tuple(entered(first, x) for x in at), own[answer] * scale, own["design"]),
    )


def _refusals(request: Request, cells: list[Row]) -> dict[int, InputError]:
    """The combinations that make no sense, found at once. A value that never does is bad input."""
    refusals, places = {}, defaultdict(list)
    for place, cell in enumerate(cells):
        try:
            request.problem(**cell)
        except InputError as error:
            refusals[place] = error
        for name, value in cell.items():
            places[name, id(value)].append(place)
    for own in places.values():
        if all(place in refusals for place in own):
            raise refusals[own[0]]
    return refusals


def _unreached(error: InputError) -> Row:
    return {"reachable": False, "why": str(error)}


def _of_design(problem: Problem, design: Any) -> Row:
    layout = problem.layout
    text, groups, size = layout.counts(design)
    recruit = layout.counts(problem.recruited(design))[1]
    cost = layout.row(design)["cost"]
    return {"design": text, "groups": groups, "size": size, "recruit": recruit, "cost": cost}


def _simulated(problem: Problem, design: Any) -> Row:
    error = problem.error(design)
    return {} if error is None else {"error": error}


def _hindsight(problem: Problem, value: float) -> Row:
    """The design that would have been best for the same effort, and the loss against it."""
    try:
        best, least = next(iter(problem.search().items()))
    except InputError:  # As at an ICC of 1, where all designs are alike.
        return {}
    loss = max(problem.loss({"value": value}, {"value": least}), 0.0)
    return {"best": problem.layout.counts(best)[0], "best_value": least, "gives_away": loss}


def _heading(problem: Problem, answer: str, priced: bool, *, mixed: bool) -> tuple[str, float]:
    """The words for the answer, and the factor by which it is shown."""
    layout = problem.layout
    if answer == "value":
        heading = "Value" if mixed else problem.stated(problem.measures[0], 0.5)[0]
        return heading, 0.5 if heading == "Expected margin" else 1.0
    words = {
        "recruit": f"{layout.group}s to recruit{' for each arm' if layout.where else ''}",
        "size": layout.size_heading,
        "cost": "cost" if priced else f"{layout.unit}s in all",
    }
    return words[answer].capitalize(), 1.0


def _notes(table: pd.DataFrame, mixed: bool) -> tuple[str, ...]:
    notes = []
    if "error" in table:
        notes.append(
            "The values are simulated, with a Monte Carlo error of up to "
            f"{table['error'].max():.1g}. Another seed may change the answers a little."
        )
    if mixed:
        notes.append("The rows differ in what they measure: see the table's column 'measure'.")
    return tuple(notes)
