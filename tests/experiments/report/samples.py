"""Results made without running anything."""

import dataclasses

import numpy as np

from jaxwolf.experiments.storage.results import Cell, Results

AWKWARD = "=<b>a_b</b> | $x$ & 50% [red]\\input{x} #é狼\x1b[2J"


def cell(optimizer, problem, final, violation=0.0, **facts):
    """Each run's curve falls to its final value in three points."""
    final = np.asarray(final, float)
    violation = np.broadcast_to(violation, final.shape)
    ahead = np.array([100.0, 1.0, 0.0]) * (-1 if facts.get("maximize") else 1)
    return Cell(
        optimizer,
        problem,
        final,
        violation,
        x=np.zeros((len(final), 2)),
        num_evals=np.full(len(final), 300),
        status=np.zeros(len(final), int),
        curve_fun=final[:, None] + ahead,
        curve_violation=np.repeat(violation[:, None], 3, axis=1),
        curve_evals=np.tile([10, 150, 300], (len(final), 1)),
        **{"dim": 2, "max_evals": 300, "optimizer_name": "gwo", "options": {"pop_size": 10}} | facts,
    )


def imported(optimizer, problem, final, **facts):
    """It has no solutions, curves or counts of evaluations."""
    whole = cell(optimizer, problem, final, imported=True, options={}, **facts)
    return dataclasses.replace(
        whole,
        x=whole.x * np.nan,
        num_evals=whole.num_evals * 0,
        curve_fun=whole.curve_fun[:, -1:],
        curve_violation=whole.curve_violation[:, -1:],
        curve_evals=whole.curve_evals[:, -1:] * 0,
    )


def fronts(optimizer, problem, fun, violation=0.0, **facts):
    fun = np.asarray(fun, float)
    return dataclasses.replace(
        cell(optimizer, problem, np.zeros(len(fun)), **facts),
        fun=fun,
        violation=np.broadcast_to(violation, fun.shape[:2]),
        x=np.zeros((*fun.shape[:2], 2)),
    )


def arcs(objectives, radius, runs=8, size=12):
    """Fronts near a sphere, whose last row is unused."""
    rng = np.random.default_rng(objectives)
    points = rng.random((runs, size, objectives))
    points *= (radius + rng.random((runs, 1, 1)) / 100) / np.linalg.norm(points, axis=2, keepdims=True)
    points[:, -1] = np.nan
    return points


def results_of(cells, failures=None):
    return Results(
        dict.fromkeys(each.optimizer for each in cells),
        dict.fromkeys(each.problem for each in cells),
        {(each.optimizer, each.problem): each for each in cells},
        failures,
    )


def mixed():
    """Ties, zeros, a maximised problem, infeasible and failed runs, a failed cell and an awkward label."""
    runs = np.arange(1.0, 13)
    cells = [
        cell("first", "bowl", runs * 1e-200, optimum=0.0, origin_centred=True),
        cell("second", "bowl", runs, optimum=0.0, origin_centred=True),
        cell(AWKWARD, "bowl", runs * 0, optimum=0.0, origin_centred=True),
        cell("first", "profit", runs + 20, maximize=True),
        cell("second", "profit", runs, maximize=True),
        cell(AWKWARD, "profit", runs + 20, maximize=True),
        cell("first", AWKWARD, runs, violation=runs > 10),
        cell("second", AWKWARD, runs * np.inf),
    ]
    return results_of(cells, {(AWKWARD, AWKWARD): "ValueError: <boom>"})
