"""The default on discrete and mixed spaces, beside a (1+1) EA that is given the right move.

Its settings were chosen on other instances of OneMax, LeadingOnes and tours, on linear ordering, MAX-SAT,
spin glasses and synthetic tuning tasks, and on the odd functions of bbob-mixint in instances 2 and 3.
"""

import argparse
import contextlib
import tempfile

import cocoex
import jax
import numpy as np

import jaxwolf as jw
from benchmarks.quality.combinatorial import instance, one_plus_one
from benchmarks.timing import print_table

SOLVED = ("OneMax", "LeadingOnes")
NAMES = (*SOLVED, "tour", "assignment", "flow shop", "NK", "knapsack", "colouring")
FIRST_SEED, EVALS = 100, 10_000
TARGETS = 10 ** np.linspace(2, -8, 51)


def row(name, evals, runs, optimizer):
    """Median evaluations to the optimum where that is known, and otherwise the mean best value."""
    ours, theirs = [], []
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        problem, solved = instance(name, seed), name in SOLVED
        result = jw.solve(problem, optimizer, seed, max_evals=evals, target=0 if solved else None)
        values = np.asarray(one_plus_one(name, problem, seed, evals))
        ours.append((result.num_evals if solved else result.fun) if result.success else np.inf)
        theirs.append((np.argmin(values) + 1 if values[-1] == 0 else np.inf) if solved else values[-1])
    ours, theirs = ((np.median if solved else np.mean)(each) for each in (ours, theirs))
    measure = "evaluations to solve" if solved else "best value"
    return name, f"{evals:,}", measure, f"{ours:.4g}", f"{theirs:.4g}", f"{ours / theirs:.3f}"


def mixint_score(function, number, seed, optimizer, dim=10, evals=2000):
    """The share of the targets reached."""
    options = f"dimensions:{dim} function_indices:{function} instance_indices:{number}"
    problem = cocoex.Suite("bbob-mixint", "", options)[0]
    bounds = np.column_stack([problem.lower_bounds, problem.upper_bounds])
    whole = np.arange(dim) < problem.number_of_integer_variables
    result = jw.minimize(problem, bounds, (), optimizer, evals, seed, integrality=whole)
    return np.mean(result.fun - _optimum(problem) <= TARGETS)


def _optimum(problem):
    """cocoex tells the best point only through a file."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        problem._best_parameter("print")
        return problem(np.loadtxt("._bbob_problem_best_parameter.txt"))


def mixint_row(runs, optimizer):
    scores = np.array([[mixint_score(f, 1, seed, optimizer) for seed in range(runs)] for f in range(1, 25)])
    groups = [scores, scores[::2], scores[1::2], *np.split(scores, [5, 9, 14, 19])]
    return optimizer, *(f"{group.mean():.3f}" for group in groups)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[*NAMES, "mixint"])
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--optimizer", default="wolfpack")
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    cases = [(name, EVALS) for name in args.names if name != "mixint"]
    if cases:
        print_table(
            ["Problem", "Budget", "Measure", args.optimizer, "(1+1) EA", "Ratio"],
            (row(*case, args.runs, args.optimizer) for case in cases),
        )
    if "mixint" in args.names:
        header = ["bbob-mixint", "All", "Odd", "Even", "f1-5", "f6-9", "f10-14", "f15-19", "f20-24"]
        print_table(header, [mixint_row(args.runs, args.optimizer)])
