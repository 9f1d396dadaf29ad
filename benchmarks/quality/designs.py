"""How often `wolfpack` ends feasible and within 1e-6 of each design problem's best value.

    python -m benchmarks.quality.designs [--runs 50]

The gap is absolute, and the budget is 100,000 evaluations. It fails if a share is below 90%.
"""

import argparse
import sys

import jax
import numpy as np

import jaxwolf as jw
from benchmarks.timing import print_table


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=50)
    runs, shares = parser.parse_args().runs, []
    jax.config.update("jax_enable_x64", True)

    def row(problem):
        result = jw.solve(problem, "wolfpack", max_evals=100_000, runs=runs, target=problem.optimum + 1e-6)
        solved = np.asarray((result.violation == 0) & (abs(result.fun - problem.optimum) <= 1e-6))
        shares.append(solved.mean())
        return f"`{problem.name}`", f"{solved.sum()} of {runs}", f"{np.median(result.num_evals):,.0f}"

    print_table(
        ["Problem", "Runs within 1e-6", "Median evaluations"], map(row, jw.problems.suite("engineering"))
    )
    return int(min(shares) < 0.9)


if __name__ == "__main__":
    sys.exit(main())
