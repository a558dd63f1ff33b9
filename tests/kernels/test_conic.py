"""CLR's problems, solved by cvxpy many at a time."""

import cvxpy
import literal
import numpy as np
import pytest
from helpers import make, make_panel

from afterstats import PanelCombination
from afterstats._kernels import conic, constrained


def error_tables():
    frames = [make(seed, width=3 + seed) for seed in range(5)]
    return [
        10.0 ** (4 - 2 * k) * one.drop(columns="y").rsub(one["y"], axis=0).to_numpy()
        for k, one in enumerate(frames)
    ]


@pytest.mark.parametrize("first_call_fails", [False, True])
def test_problems_of_any_size_and_scale_are_solved_together(first_call_fails, monkeypatch):
    calls = []
    solve = cvxpy.Problem.solve

    def counted(problem, **options):
        calls.append(problem)
        if first_call_fails and len(calls) == 1:
            raise cvxpy.SolverError
        return solve(problem, **options)

    monkeypatch.setattr(cvxpy.Problem, "solve", counted)
    tables = error_tables()
    found = conic.conic_weights_together([errors.T @ errors for errors in tables])
    assert len(calls) == (6 if first_call_fails else 1)
    for weights, errors in zip(found, tables, strict=True):
        np.testing.assert_allclose(weights, literal.simplex_weights(errors / errors.std()), atol=1e-4)


def test_a_series_weights_do_not_depend_on_those_solved_with_it(monkeypatch):
    data = make_panel([8, 3, 12] * 6, width=10, gaps=0.1)  # with so few rows, many problems are singular
    model = PanelCombination.from_formula("y ~ . - when", data, "clr", groups="series")
    together = model.fit().weights
    for most in (1, 5):
        monkeypatch.setattr(constrained, "_MOST_TOGETHER", most)
        np.testing.assert_array_equal(model.fit().weights, together)
