"""Time `wolfpack` and `lshade` per evaluation on a batch of runs, and `wolfpack` alone in many dimensions.

    python -m benchmarks.speed.default [--runs 32] [--dims 10 30] [--wide 200 500 1000]

The objective is the shifted Rastrigin function in float64. The batches have the default budget, so that every
part of `wolfpack` takes its share; the wide runs have 50,000 evaluations.
"""

import argparse
import functools

import jax

import jaxwolf as jw
from benchmarks.timing import machine, print_table, timed


def cost(name, dim, **options):
    """Seconds of compilation, and microseconds per evaluation."""
    problem = jw.problems.get("rastrigin", dim=dim, shift=0.1)
    compiling, seconds, result = timed(functools.partial(jw.solve, problem, name, **options), repeats=1)
    return compiling, 1e6 * seconds / int(result.num_evals.sum())


def rows(args):
    for dim in args.dims:
        (compiling, own), (_, peer) = (cost(name, dim, runs=args.runs) for name in ("wolfpack", "lshade"))
        yield dim, f"{compiling:.1f}", f"{own:.2f}", f"{peer:.2f}", f"{own / peer:.1f}"
    for dim in args.wide:
        compiling, own = cost("wolfpack", dim, runs=2, max_evals=50_000)
        yield dim, f"{compiling:.1f}", f"{own:.2f}", "", ""


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=32)
    parser.add_argument("--dims", type=int, nargs="*", default=[10, 30])
    parser.add_argument("--wide", type=int, nargs="*", default=[200, 500, 1000])
    arguments = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    print(machine(), end="\n\n")
    print_table(["Dimensions", "Compile (s)", "`wolfpack` (µs)", "`lshade` (µs)", "Ratio"], rows(arguments))
