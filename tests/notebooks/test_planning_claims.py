"""What lessons 05 to 08 say beyond the cases that their cells print."""

from collections import Counter
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import icc_design as icc


@pytest.mark.parametrize(("n", "groups"), [(9, 2), (11, 6), (14, 4)])
def test_even_groups_give_the_shortest_exact_interval(n, groups):
    rho = [0, 0.05, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99]
    even = icc.expected_length(icc.Design.straddling(n, groups), rho, level=0.9)
    for sizes in combinations_with_replacement(range(1, n), groups):
        if sum(sizes) == n and max(sizes) - min(sizes) > 1:
            assert (icc.expected_length(sizes, rho, level=0.9) > even).all()


def test_single_measurements_can_lengthen_the_interval_at_a_low_icc():
    more, fewer = (icc.simulate(d, 0.02, runs=4000, seed=1) for d in ("20x10 + 20x1", "20x10"))
    assert 1.4 < more.mean_length / fewer.mean_length < 1.55


def test_walters_formula_is_seldom_far_out():
    pairs = [(0, 0.2), (0, 0.5), (0.2, 0.4), (0.4, 0.6), (0.4, 0.8)]
    pairs += [(0.5, 0.9), (0.6, 0.8), (0.6, 0.9), (0.7, 0.8), (0.8, 0.9)]
    extra = Counter()
    for (rho0, rho), size, power in product(pairs, [2, 3, 5, 10], [0.8, 0.9]):
        request = {"power": power, "rho": rho, "rho0": rho0, "size": size}
        exact = icc.smallest_design(**request).design.groups
        extra[np.ceil(icc.classical.walter(**request)) - exact] += 1
    assert (extra[0], extra[1] + extra[2], extra[-1]) == (56, 20, 4)


@pytest.mark.parametrize(("cost", "rho"), list(product([0, 4, 100], [0.05, 0.2, 0.9])))
def test_the_cost_rule_is_close_to_the_exact_optimum(cost, rho):
    size = round(1 + np.sqrt(1 + cost * rho * (2 - rho)) / rho)
    for groups, loss in [(100, 0.01), (20, 0.02 if rho >= 0.2 else 0.07)]:
        best = icc.best_design(budget=groups * (cost + size), group_cost=cost, rho=rho)
        assert icc.expected_length([size] * groups, rho) < (1 + loss) * best.value
