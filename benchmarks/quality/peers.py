"""What a user would pick instead of the default. Each is restarted until a task's budget is spent."""

import contextlib
import warnings

import numpy as np
from scipy import optimize


class Finished(Exception):
    """The budget is spent, or the target reached."""


class Counted:
    """A task's function on the unit box. One evaluation gives the value and all constraints."""

    def __init__(self, task, budget):
        self.task, self.left, self.best, self.recent = task, budget, np.inf, {}
        self.lower, self.upper = np.transpose(task.bounds)

    def terms(self, unit):
        if (key := unit.tobytes()) not in self.recent:
            if self.left == 0 or self.best <= self.task.target:
                raise Finished
            if len(self.recent) > 2 * len(unit):
                del self.recent[next(iter(self.recent))]
            x = self.lower + np.clip(unit, 0, 1) * (self.upper - self.lower)
            value, below, zero = self.recent[key] = self.task.terms(x)
            self.left -= 1
            if value < self.best and np.all(np.less_equal(below, 0)) and np.all(np.abs(zero) <= 1e-4):
                self.best = float(value)
        return self.recent[key]

    def __call__(self, unit):
        return self.terms(unit)[0]


def slsqp(f, box, rng):
    start = rng.random(len(box))
    # It aims just inside each constraint, since it ends within rounding of its aim.
    limits = [
        {"type": "ineq", "fun": lambda x: -1e-9 - f.terms(x)[1]},
        {"type": "ineq", "fun": lambda x: 0.999e-4 + np.outer([1, -1], f.terms(x)[2]).ravel()},
    ]
    limits = [limit for limit, values in zip(limits, f.terms(start)[1:], strict=True) if len(values)]
    options = {"maxiter": 1000, "ftol": 1e-12}
    optimize.minimize(f, start, method="SLSQP", bounds=box, constraints=limits, options=options)


def minion(algorithm):
    def run(f, box, rng):
        import minionpy

        def batch(points):
            return [f(np.array(x)) if f.left else np.inf for x in points]

        seed, options = int(rng.integers(1, 2**31)), {"x_tol": -1.0}
        minionpy.Minimizer(batch, box, algo=algorithm, maxevals=f.left, seed=seed, options=options).optimize()
        raise Finished

    return run


PEERS = {
    "SLSQP": slsqp,
    "DE": lambda f, box, rng: optimize.differential_evolution(f, box, rng=rng),
    "dual_annealing": lambda f, box, rng: optimize.dual_annealing(f, box, rng=rng),
    "L-SHADE": minion("LSHADE"),
    "ARRDE": minion("ARRDE"),
}


def best_value(peer, task, budget, seed):
    """The best feasible value that a peer finds."""
    f, rng = Counted(task, budget), np.random.default_rng(seed)
    with contextlib.suppress(Finished), warnings.catch_warnings(action="ignore"):
        while True:
            with contextlib.suppress(ValueError):  # `dual_annealing` gives up on a start among NaNs.
                PEERS[peer](f, [(0.0, 1.0)] * len(task.bounds), rng)
    return f.best
