"""Time the 30 CEC 2014 functions in batches beside minionpy's C++, and check that the two agree.

    python -m benchmarks.speed.cec [--dim 10 30 50 100] [--batch 1000] [--each]

minionpy gets the batch as lists, its own format. It uses one core; to hold jaxwolf to one too,
prefix `taskset -c 0`.
"""

import argparse
import time

import jax
import minionpy
import numpy as np

import jaxwolf as jw
from benchmarks.timing import machine, print_table
from jaxwolf.engine.blocks import outermost


def evaluate(problem, points):
    return jax.vmap(problem)(points)


def fastest(task, repeats):
    """The least wall-clock time and the least processor time, in seconds."""
    times = []
    for _ in range(repeats):
        wall, processor = time.perf_counter(), time.process_time()
        task()
        times.append((time.perf_counter() - wall, time.process_time() - processor))
    return np.min(times, axis=0)


def measure(number, points):
    """Compile time, our two times, minionpy's two times and the largest relative difference."""
    problem = jw.problems.get(f"cec2014/F{number}", dim=points.shape[1])
    peer, rows = minionpy.CEC2014Functions(number, problem.dim), points.tolist()
    start = time.perf_counter()
    ours = outermost(evaluate).lower(problem, points).compile()
    compiling = time.perf_counter() - start
    difference = np.max(np.abs(np.asarray(ours(problem, points)) / peer(rows) - 1))
    our_times = fastest(lambda: np.asarray(ours(problem, points)), 10)
    return [compiling, *our_times, *fastest(lambda: peer(rows), 3), difference]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--dim", type=int, nargs="+", default=[30], choices=[10, 30, 50, 100])
    parser.add_argument("--batch", type=int, default=1000, help="points in a batch")
    parser.add_argument("--each", action="store_true", help="also print a row for each function")
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", True)

    print(f"{machine()}. Microseconds per point in batches of {args.batch}, float64.\n")
    header = ["Functions", "D", "jaxwolf", "minionpy", "Ratio", "Ratio of processor time", "Compile (s)"]
    print_table([*header, "Largest relative difference"], [])
    for dim in args.dim:
        points = np.random.default_rng(0).uniform(-100, 100, (args.batch, dim))
        rows = {f"F{number}": measure(number, points) for number in range(1, 31)}
        table = np.array(list(rows.values()))
        rows = (rows if args.each else {}) | {"all 30": [*table[:, :-1].sum(axis=0), table[:, -1].max()]}
        for label, (compiling, ours, our_processor, theirs, their_processor, difference) in rows.items():
            print(
                f"| {label} | {dim} | {ours / args.batch * 1e6:.2f} | {theirs / args.batch * 1e6:.2f} "
                f"| {theirs / ours:.1f} | {their_processor / our_processor:.1f} | {compiling:.1f} "
                f"| {difference:.0e} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
