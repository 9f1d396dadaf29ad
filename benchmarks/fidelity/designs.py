"""Solve the four constrained design problems and compare the runs with the best known values.

    python -m benchmarks.fidelity.designs [--optimizer dlgwo] [--runs 40] [--evals 100000]

It fails unless the best run on each is feasible and within 1%, and no feasible run is below the best known.
"""

import argparse
import sys

import jax
import numpy as np

import jaxwolf as jw


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--optimizer", default="dlgwo")
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--evals", type=int, default=100_000)
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", True)

    print(f"{args.optimizer}, {args.runs} runs of {args.evals:,} evaluations, seed 0, float64.\n")
    print("| Problem | Best known | Best run | Gap | Median gap | Feasible runs | Runs below best known |")
    print("|---|---|---|---|---|---|---|")
    passed = True
    for problem in jw.problems.suite("engineering"):
        result = jw.solve(problem, args.optimizer, max_evals=args.evals, runs=args.runs)
        values = np.where(np.asarray(result.violation) == 0, result.fun, np.inf)
        gaps = values / problem.optimum - 1
        below = np.sum(gaps < -1e-12)
        passed &= gaps.min() <= 0.01 and below == 0
        print(
            f"| `{problem.name}` | {problem.optimum:.7g} | {values.min():.7g} | {gaps.min():.3%} "
            f"| {np.median(gaps):.3%} | {np.isfinite(values).sum()} | {below} |",
            flush=True,
        )
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
