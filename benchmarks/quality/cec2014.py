"""Rank optimizers by their mean errors on CEC 2014 F1-F22, at 10,000 evaluations per dimension.

    python -m benchmarks.quality.cec2014 [NAME...] [--dim 10] [--runs 5] [--cache FILE]

A name may have options, as in "wolfpack(de_share=0)". Errors below 1e-8 count as 0, and equal means share
their ranks. It takes about 3 core-minutes at 10 dimensions, and 8 at 30.
"""

import argparse
from pathlib import Path

import jax
import numpy as np
from scipy.stats import rankdata

import jaxwolf as jw
from benchmarks.fidelity.strong_rivals import errors, in_one_program
from benchmarks.timing import print_table, remembered
from jaxwolf.experiments.request.naming import read_optimizer

FUNCTIONS = range(1, 23)


def all_errors(name, dim, runs, cache, optimizer=None):
    """The error of each run and function."""
    problems = in_one_program("cec2014", FUNCTIONS, dim)

    def error(name, number, dim, seed):
        problem = problems[number]
        result = jw.solve(
            problem, optimizer or read_optimizer(name), seed, runs=1, target=problem.optimum + 5e-9
        )
        return float(errors(result.fun, problem)[0])

    cases = [(name, number, dim, seed) for seed in range(runs) for number in FUNCTIONS]
    return np.reshape(remembered(error, cases, cache), (runs, -1))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=["wolfpack", "lshade", "cmaes"])
    parser.add_argument("--dim", type=int, default=10)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--cache", type=Path, help="a file of finished runs, to resume from")
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    means = np.stack(
        [all_errors(name, args.dim, args.runs, args.cache).mean(axis=0) for name in args.names], 1
    )
    rows = [
        (f"F{number}", *(f"{mean:.4g}" for mean in row)) for number, row in zip(FUNCTIONS, means, strict=True)
    ]
    ranks = (f"{rank:.2f}" for rank in rankdata(means, axis=1).mean(axis=0))
    print_table([f"D = {args.dim}", *(f"`{name}`" for name in args.names)], [*rows, ("Mean rank", *ranks)])


if __name__ == "__main__":
    main()
