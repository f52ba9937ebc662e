"""No lesson uses one name for two things, so a reader can go back and run any cell again."""

import ast
import re
from collections import defaultdict

import nbformat
import pytest

from icc_design.course import materials

# Notebook 12 quotes each paper in its own symbols, and has nothing for the reader to change.
LESSONS = sorted(p for p in materials.notebooks().glob("[0-9][0-9]_*.ipynb") if p.name[:2] != "12")
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def uses(node):
    """Each global name in the order that Python meets it, and whether it is being set."""
    parts = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Assign | ast.AugAssign):
        parts.reverse()
    inner = [use for part in parts for use in uses(part)]
    if isinstance(node, ast.Name):
        return [(node.id, isinstance(node.ctx, ast.Store))]
    if isinstance(node, ast.arg):
        return [(node.arg, True)]
    if isinstance(node, (ast.FunctionDef, ast.Lambda, *COMPREHENSIONS)):
        local = {name for name, is_set in inner if is_set}
        own = [(node.name, True)] if isinstance(node, ast.FunctionDef) else []
        return own + [use for use in inner if use[0] not in local]
    return inner


def shared_names(blocks):
    """The names that one block takes from another, although two blocks set them."""
    setters, borrowed = defaultdict(set), set()
    for number, block in enumerate(blocks):
        for name, is_set in uses(ast.parse(block)):
            if is_set:
                setters[name].add(number)
            elif number not in setters[name]:
                borrowed.add(name)
    return {name: sorted(setters[name]) for name in borrowed if len(setters[name]) > 1}


def test_a_name_for_two_things_is_found_and_a_loops_own_is_not():
    blocks = ["best = 1", "for b in x: best = b", "print(best, [b for b in x])", "b = 2; b"]
    assert shared_names(blocks) == {"best": [0, 1]}


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_name_that_passes_between_cells_is_set_in_only_one(path):
    blocks = [
        cell.source
        if cell.cell_type == "code"
        else "\n".join(re.findall(r"```python\n(.*?)```", cell.source, re.S))
        for cell in nbformat.read(path, as_version=4).cells
    ]
    assert shared_names(blocks) == {}
