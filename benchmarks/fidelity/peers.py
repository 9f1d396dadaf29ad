"""Runs another library's optimizer for `rivals.py`: a line of JSON in for each job, and one out.

It imports only NumPy and that library, so it works in the peer's own environment.
"""

import contextlib
import json
import logging
import os
import sys
import tempfile

import numpy as np

FUNCTIONS = {
    "sphere": lambda x: x @ x,
    "rosenbrock": lambda x: (100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2).sum(),
    "rastrigin": lambda x: (x**2 + 10 * (1 - np.cos(2 * np.pi * x))).sum(),
}


class Objective:
    """Keeps the best point that it sees, so that every library is scored as jaxwolf is."""

    def __init__(self, function, offset, lower, upper):
        self.function, self.offset = FUNCTIONS[function], np.array(offset)
        self.lower, self.upper = np.array(lower), np.array(upper)
        self.best, self.x = np.inf, None

    def __call__(self, x):
        x = np.ravel(x)
        value = float(self.function(x - self.offset))
        if value < self.best and np.all((self.lower <= x) & (x <= self.upper)):
            self.best, self.x = value, x.tolist()
        return value


def mealpy(objective, seed, algorithm, size, steps, options):
    import mealpy

    family = next(module for module in vars(mealpy).values() if algorithm in getattr(module, "__dict__", ()))
    bounds = mealpy.FloatVar(lb=objective.lower, ub=objective.upper)
    problem = {"obj_func": objective, "bounds": bounds, "minmax": "min", "log_to": None}
    getattr(family, algorithm)(epoch=steps, pop_size=size, **options).solve(problem, seed=seed)


def niapy(objective, seed, algorithm, size, steps, options):
    from niapy.algorithms import basic
    from niapy.problems import Problem
    from niapy.task import Task

    class Wrapped(Problem):
        def _evaluate(self, x):
            return objective(x)

    task = Task(Wrapped(len(objective.lower), objective.lower, objective.upper), max_iters=steps)
    getattr(basic, algorithm)(population_size=size, seed=seed, **options).run(task)


def opytimizer(objective, seed, algorithm, size, steps, options):
    from opytimizer import Opytimizer
    from opytimizer.core import Function
    from opytimizer.optimizers import swarm
    from opytimizer.spaces import SearchSpace

    np.random.seed(seed)
    space = SearchSpace(size, len(objective.lower), objective.lower, objective.upper)
    Opytimizer(space, getattr(swarm, algorithm)(options), Function(lambda x: objective(x))).start(steps)


def pygmo(objective, seed, algorithm, size, steps, options):
    import pygmo

    class Wrapped:
        def fitness(self, x):
            return [objective(x)]

        def get_bounds(self):
            return objective.lower, objective.upper

    evolve = pygmo.algorithm(getattr(pygmo, algorithm)(gen=steps, seed=seed, **options)).evolve
    evolve(pygmo.population(Wrapped(), size, seed=seed))


def answer(job):
    run = {each.__name__: each for each in (mealpy, niapy, opytimizer, pygmo)}[job["library"]]
    for problem in job["problems"]:
        objectives = [Objective(**problem) for _ in range(job["runs"])]
        for seed, objective in enumerate(objectives):
            run(objective, seed, job["algorithm"], job["size"], job["steps"], job["options"])
        yield {"values": [each.best for each in objectives], "first_x": objectives[0].x}


def main():
    logging.disable()
    # Opytimizer writes a log file wherever it runs, and a progress bar for every run.
    os.environ["TQDM_DISABLE"] = "1"
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for line in sys.stdin:
            try:
                with contextlib.redirect_stdout(sys.stderr):
                    results = list(answer(json.loads(line)))
            except Exception as error:
                results = repr(error)
            print(json.dumps(results), flush=True)


if __name__ == "__main__":
    main()
