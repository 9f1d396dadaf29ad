"""One run of a peer with several objectives and 100 members. Each returns its non-dominated values."""

import math

import moocore
import numpy as np

MEMBERS = 100


def pygmo_front(name, problem, max_evals, seed):
    """`nsga2` has our settings. `moead` has pygmo's, and the smallest lattice with 100 weights or more."""
    import pygmo

    problem, size = pygmo.problem(problem), MEMBERS
    if name == "nsga2":
        algorithm = pygmo.nsga2(max_evals // size - 1, 0.9, 15, 1 / problem.get_nx(), 20, seed=seed)
    else:
        size = next(n for h in range(size) if (n := math.comb(h + problem.get_nobj() - 1, h)) >= MEMBERS)
        algorithm = pygmo.moead(max_evals // size - 1, seed=seed)
    return moocore.filter_dominated(
        pygmo.algorithm(algorithm).evolve(pygmo.population(problem, size, seed=seed)).get_f()
    )


def pymoo_front(problem, max_evals, seed):
    """NSGA-II with pymoo's settings. It is empty if no point was feasible."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    values, violations = minimize(problem, NSGA2(MEMBERS), ("n_eval", max_evals), seed=seed).pop.get(
        "F", "CV"
    )
    values = values[violations[:, 0] <= 0]
    return moocore.filter_dominated(values) if len(values) else np.empty((0, problem.n_obj))
