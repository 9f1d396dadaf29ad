"""The default with JAX's gradients, beside SciPy's `basinhopping` given the same compiled gradient.

    python -m benchmarks.quality.gradients [--runs 3] [--max-evals 100000]

A run ends at its target. A value with its gradient is one evaluation. Seconds are CPU time after compilation.
"""

import argparse
import contextlib
import time

import jax
import numpy as np
from scipy.optimize import basinhopping

import jaxwolf as jw
from benchmarks.quality.peers import Finished
from benchmarks.quality.tasks import lennard_jones, rosenbrock
from benchmarks.timing import print_table

PROBLEMS = {
    "Rosenbrock, D = 1,000": (jw.Problem(rosenbrock, -5.0, 10.0, 1000, differentiable=True), 1e-6),
    "38 Lennard-Jones atoms": (jw.Problem(lennard_jones, -2.5, 2.5, 114, differentiable=True), -173.9284),
}


def default(problem, target, max_evals, seed):
    result = jw.solve(problem, key=seed, max_evals=max_evals, target=target)
    return float(result.fun), int(result.num_evals)


def hopping(problem, target, max_evals, seed):
    rng, values, both = np.random.default_rng(seed), [], jax.jit(jax.value_and_grad(problem.fn))

    def counted(x):
        value, gradient = both(x)
        values.append(float(value))
        if values[-1] <= target or len(values) == max_evals:
            raise Finished
        return values[-1], np.asarray(gradient)

    local = {"method": "L-BFGS-B", "jac": True, "bounds": np.transpose(problem.box)}
    with contextlib.suppress(Finished):
        basinhopping(counted, rng.uniform(*problem.box), max_evals, minimizer_kwargs=local, rng=rng)
    return np.nanmin(values), len(values)


def rows(args):
    for label, (problem, target) in PROBLEMS.items():
        for name, run in (("`wolfpack`", default), ("`basinhopping`", hopping)):
            run(problem, target, 100, 0)
            outcomes = []
            for seed in range(args.runs):
                start = time.process_time()
                outcomes.append((*run(problem, target, args.max_evals, seed), time.process_time() - start))
            value, evals, seconds = np.median(outcomes, axis=0)
            solved = sum(outcome[0] <= target for outcome in outcomes)
            yield label, name, f"{solved} of {args.runs}", f"{value:.5g}", f"{evals:,.0f}", f"{seconds:.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--max-evals", type=int, default=100_000)
    jax.config.update("jax_enable_x64", True)
    print_table(
        ["Problem", "Optimizer", "Solved", "Median value", "Evaluations", "Seconds"],
        rows(parser.parse_args()),
    )
