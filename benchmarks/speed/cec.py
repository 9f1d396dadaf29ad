"""Time the CEC and BBOB suites in batches beside the C++ of minionpy and ioh, and check that they agree.

    python -m benchmarks.speed.cec [SUITE...] [--dim 10 30] [--batch 1000] [--each]

The default is every standard dimension. The first point of a batch is the optimum. The peers get the batch as
lists, their own format. They use one core; to hold jaxwolf to one too, prefix `taskset -c 0`.
"""

import argparse
import time

import ioh
import jax
import minionpy
import numpy as np

import jaxwolf as jw
from benchmarks.timing import machine, print_table
from jaxwolf.backend.internals import compiler_options
from jaxwolf.problems import catalogue
from jaxwolf.problems.cec.checksums import DIMS

SUITES = {f"cec{year}": dims for year, dims in DIMS.items()} | {"bbob": (2, 3, 5, 10, 20, 40)}


def compile_batch(problem, points):
    """The problem compiled for a batch as in a search, and the seconds that this took."""
    start, options = time.perf_counter(), compiler_options(jax.devices()[0])
    evaluate = jax.jit(lambda problem, points: jax.vmap(problem)(points), compiler_options=options)
    return evaluate.lower(problem, points).compile(), time.perf_counter() - start


def fastest(task, repeats):
    """The least wall-clock time and the least processor time, in seconds."""
    times = []
    for _ in range(repeats):
        wall, processor = time.perf_counter(), time.process_time()
        task()
        times.append((time.perf_counter() - wall, time.process_time() - processor))
    return np.min(times, axis=0)


def peer_of(problem):
    suite, number = problem.name.split("/F")
    if suite == "bbob":
        return ioh.get_problem(int(number), 1, problem.dim)
    return getattr(minionpy, f"{suite.upper()}Functions")(int(number), problem.dim)


def measure(problem, batch):
    """Compile time, our two times, the peer's two times and the largest relative difference."""
    points = np.random.default_rng(0).uniform(problem.lower, problem.upper, (batch, problem.dim))
    points[0] = catalogue.minimiser(problem)
    peer, rows = peer_of(problem), points.tolist()
    ours, compiling = compile_batch(problem, points)
    difference = np.max(np.abs(np.asarray(ours(problem, points)) / peer(rows) - 1))
    our_times = fastest(lambda: np.asarray(ours(problem, points)), 10)
    return [compiling, *our_times, *fastest(lambda: peer(rows), 3), difference]


def rows(suite, dim, batch, each):
    members = {problem.name: measure(problem, batch) for problem in jw.problems.suite(suite, dim)}
    table = np.array(list(members.values()))
    whole = {f"all {len(table)} of {suite}": [*table[:, :-1].sum(axis=0), table[:, -1].max()]}
    for label, figures in (members | whole if each else whole).items():
        compiling, ours, our_processor, theirs, their_processor, difference = figures
        times = (f"{seconds / batch * 1e6:.2f}" for seconds in (ours, theirs))
        others = (f"{figure:.1f}" for figure in (theirs / ours, their_processor / our_processor, compiling))
        yield label, dim, *times, *others, f"{difference:.0e}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suites", nargs="*", default=list(SUITES), help=", ".join(SUITES))
    parser.add_argument("--dim", type=int, nargs="+", help="each suite takes those that it has")
    parser.add_argument("--batch", type=int, default=1000, help="points in a batch")
    parser.add_argument("--each", action="store_true", help="also print a row for each function")
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", True)

    print(f"{machine()}. Microseconds per point in batches of {args.batch}, float64.\n")
    header = ["Functions", "D", "jaxwolf", "Peer", "Ratio", "Ratio of processor time", "Compile (s)"]
    cases = [(suite, dim) for suite in args.suites for dim in SUITES[suite] if dim in (args.dim or [dim])]
    print_table(
        [*header, "Largest relative difference"],
        (row for case in cases for row in rows(*case, args.batch, args.each)),
    )


if __name__ == "__main__":
    main()
