"""How GWO's time and memory grow with the runs, the population, the dimension and the steps.

Each case runs in a fresh process, so that its peak memory is its own. Needs Linux or macOS.
"""

import argparse
import json
import resource
import subprocess
import sys
import time

import jax

import jaxwolf as jw
from benchmarks.timing import machine, print_table

BASE = {"runs": 100, "population": 30, "dimension": 30, "steps": 500}


def measure(runs, population, dimension, steps):
    jax.config.update("jax_enable_x64", True)
    problem, optimizer = jw.problems.get("rastrigin", dim=dimension), jw.gwo(population)
    jw.solve(problem, optimizer, max_steps=1, runs=runs)  # Compiles the same program.
    start = time.perf_counter()
    jw.solve(problem, optimizer, max_steps=steps, runs=runs).fun.block_until_ready()
    seconds = time.perf_counter() - start
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def in_fresh_process(case):
    return json.loads(
        subprocess.check_output([sys.executable, "-m", __spec__.name, "--case", json.dumps(case)])
    )


def plot(curves, factors, path):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
    for name, points in curves.items():
        for axis, values in zip(axes, zip(*points, strict=True), strict=True):
            axis.plot(factors, values, "o-", label=name)
    axes[0].plot(factors, [curves["runs"][0][0] * factor for factor in factors], "k:", label="linear")
    axes[0].set(xscale="log", yscale="log", xlabel="times the base size", ylabel="seconds")
    axes[1].set(xscale="log", ylim=0, xlabel="times the base size", ylabel="peak memory, MB")
    axes[0].legend()
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--factors", type=int, nargs="+", default=[10, 100])
    parser.add_argument("--plot", help="where to save the curves")
    parser.add_argument("--case", type=json.loads, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.case:
        sys.exit(print(json.dumps(measure(**args.case))))
    print(machine(), f"; base: {BASE}\n", sep="")
    base = in_fresh_process(BASE)
    curves = {
        name: [base, *(in_fresh_process(BASE | {name: size * factor}) for factor in args.factors)]
        for name, size in BASE.items()
    }
    print_table(
        ["Scaled", *(f"x{factor}" for factor in [1, *args.factors])],
        ([name, *(f"{s:.2f} s, {mb:.0f} MB" for s, mb in points)] for name, points in curves.items()),
    )
    if args.plot:
        plot(curves, [1, *args.factors], args.plot)
