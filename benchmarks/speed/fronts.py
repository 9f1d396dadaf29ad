"""Time `nsga2` on ZDT1 beside pygmo's and pymoo's, and measure the memory of a large population.

    python -m benchmarks.speed.fronts [--runs 32] [--max-evals 25000] [--members 10000] [--large nsga2 ...]

All have 100 members and the same operators, in float64. The peers run one run after another, on their own
ZDT1. Each large population takes three steps in its own process, whose peak includes the compiler.
"""

import argparse
import subprocess
import sys
import time

import jax
import moocore
import numpy as np

import jaxwolf as jw
from benchmarks.quality.front_peers import pygmo_front, pymoo_front
from benchmarks.timing import machine, print_table, timed

LARGE = """
import resource, sys, jax, jaxwolf as jw
jax.config.update("jax_enable_x64", True)
optimizer = jw.optimizers.get(sys.argv[1], pop_size=int(sys.argv[2]))
assert jw.solve(jw.problems.get("zdt/ZDT1"), optimizer, max_steps=3).success
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def speed_rows(runs, max_evals):
    import pygmo
    from pymoo.problems import get_problem

    problem = jw.problems.get("zdt/ZDT1")
    compiling, seconds, result = timed(lambda: jw.solve(problem, "nsga2", max_evals=max_evals, runs=runs))
    start = time.process_time()
    jax.block_until_ready(jw.solve(problem, "nsga2", max_evals=max_evals, runs=runs))
    ours, busy = seconds / runs, (time.process_time() - start) / runs

    def row(label, each, busy, fronts):
        igd = np.mean([moocore.igd(f[~np.isnan(f[:, 0])], jw.problems.front("zdt/ZDT1")) for f in fronts])
        return label, f"{1e3 * each:.1f}", f"{1e3 * busy:.1f}", f"{each / ours:.1f}", f"{igd:.4f}"

    yield row(f"jaxwolf, after {compiling:.1f} s of compilation", ours, busy, np.asarray(result.fun))
    for label, count, run in (
        ("pygmo", min(runs, 8), lambda seed: pygmo_front("nsga2", pygmo.zdt(1, 30), max_evals, seed)),
        ("pymoo", min(runs, 3), lambda seed: pymoo_front(get_problem("zdt1"), max_evals, seed)),
    ):
        spent, fronts = [], []
        for seed in range(count):
            start = np.array([time.perf_counter(), time.process_time()])
            fronts.append(run(seed))
            spent.append([time.perf_counter(), time.process_time()] - start)
        yield row(label, *np.min(spent, axis=0), fronts)


def memory_rows(names, members):
    for name in names:
        done = subprocess.run(
            [sys.executable, "-c", LARGE, name, str(members)], capture_output=True, check=True
        )
        yield f"`{name}`", f"{int(done.stdout) / 1e9:.2f}"


if __name__ == "__main__":
    several = [name for name in jw.optimizers.names() if jw.optimizers.get(name).multi_objective]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=32)
    parser.add_argument("--max-evals", type=int, default=25_000)
    parser.add_argument("--members", type=int, default=10_000)
    parser.add_argument("--large", nargs="*", default=several)
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    print(machine(), end="\n\n")
    # First, because a new process inherits the peak of this one.
    print_table([f"{args.members:,} members", "Peak memory (GB)"], memory_rows(args.large, args.members))
    print()
    print_table(["NSGA-II", "A run (ms)", "CPU (ms)", "Ratio", "IGD"], speed_rows(args.runs, args.max_evals))
