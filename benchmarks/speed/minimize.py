"""Time per evaluation of `minimize` and of SciPy's `differential_evolution`, on a cheap vectorised function.

python -m benchmarks.speed.minimize [OPTIMIZER ...] [--dims 10 30] [--evals 30000]
"""

import argparse
import functools
import itertools
import statistics
import time

import jax
import numpy as np
from scipy.optimize import differential_evolution

import jaxwolf as jw
from jaxwolf.backend.internals import count_cores


def rastrigin(points):
    shifted = points - 0.7
    return (shifted**2 - 10 * np.cos(2 * np.pi * shifted) + 10).sum(axis=1)


def run_scipy(dim, evals, seed):
    """SciPy's default population, with no early stop and no polish. Its `nfev` counts batches, not points."""
    sizes = []

    def counted(columns):
        sizes.append(columns.shape[1])
        return rastrigin(columns.T)

    options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 0, "seed": seed}
    differential_evolution(counted, [(-5, 5)] * dim, maxiter=evals // (15 * dim), **options)
    return sizes


def run_jaxwolf(name, dim, evals, seed):
    sizes = []

    def counted(points):
        sizes.append(len(points))
        return rastrigin(points)

    jw.minimize(counted, [(-5, 5)] * dim, optimizer=name, max_evals=evals, seed=seed, vectorized=True)
    return sizes


def run_ask_tell(name, dim, evals, seed):
    sizes = []
    with jax.enable_x64(True):
        search = jw.AskTell(-5, 5, name, seed, max_evals=evals, dim=dim)
    while not search.done:
        sizes.append(len(points := search.ask()))
        search.tell(rastrigin(points))
    return sizes


def measure(run, repeats, clock):
    """Seconds of compilation, median seconds per evaluation, and the mean batch."""
    timed = []
    for seed in [0, *range(repeats)]:
        start = clock()
        sizes = run(seed)
        timed.append((clock() - start, sizes))
    each = statistics.median(seconds / sum(sizes) for seconds, sizes in timed[1:])
    return max(timed[0][0] - timed[1][0], 0), each, statistics.mean(timed[1][1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    usual = dict.fromkeys([jw.optimizers.DEFAULT, "gwo", "lshade", "cmaes", "dlgwo"])
    parser.add_argument("optimizers", nargs="*", default=list(usual))
    parser.add_argument("--dims", type=int, nargs="+", default=[10, 30])
    parser.add_argument("--evals", type=int, default=30_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--cpu-time", action="store_true", help="count CPU time, for a busy machine")
    args = parser.parse_args()
    clock = time.process_time if args.cpu_time else time.perf_counter

    print(f"Rastrigin in NumPy, {args.evals} evaluations, median of {args.repeats}, {count_cores()} cores\n")
    print("| Dimensions | Method | Mean batch | Compile (s) | Per evaluation (µs) | Time / SciPy's |")
    print("|---|---|---|---|---|---|")
    doors = {"`minimize`": run_jaxwolf, "`AskTell`": run_ask_tell}
    for dim in args.dims:
        _, scipy, batch = measure(functools.partial(run_scipy, dim, args.evals), args.repeats, clock)
        print(f"| {dim} | SciPy | {batch:.0f} | | {scipy * 1e6:.1f} | 1.00 |", flush=True)
        for name, (door, how) in itertools.product(args.optimizers, doors.items()):
            run = functools.partial(how, name, dim, args.evals)
            compiling, each, batch = measure(run, args.repeats, clock)
            cells = f"{batch:.0f} | {compiling:.1f} | {each * 1e6:.1f} | {each / scipy:.2f}"
            print(f"| {dim} | {name}, {door} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
