"""Time and peak memory of `jaxwolf sweep` from a cold start, and how they grow with the runs.

    python -m benchmarks.speed.sweep            # six optimizers x GWO 2014's F1-F23 x 100 runs x 500 steps
    python -m benchmarks.speed.sweep --runs 100 1000                          # the growth; it takes long
    python -m benchmarks.speed.sweep --runs 100 1000 --optimizers gwo --functions 5   # a shorter look

Each row is a new process with an empty compilation cache and an empty folder.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time

from jaxwolf import load_results
from jaxwolf.backend.internals import count_cores


def measure(optimizers, functions, runs, steps):
    """Wall seconds, CPU seconds and peak bytes of the whole command."""
    problems = ",".join(f"gwo2014/F{number}" for number in range(1, functions + 1))
    with tempfile.TemporaryDirectory() as scratch:
        flags = {
            "optimizers": optimizers,
            "problems": problems,
            "runs": runs,
            "steps": steps,
            "out": f"{scratch}/out",
        }
        command = [sys.executable, "-m", "jaxwolf.cli", "sweep", *(f"--{k}={v}" for k, v in flags.items())]
        environment = os.environ | {"JAXWOLF_CACHE": f"{scratch}/cache"}
        start = time.perf_counter()
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status or {cell.runs for cell in load_results(flags["out"])} != {runs}:
            raise SystemExit("the sweep failed")
    return (
        seconds,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--optimizers", default="gwo,woa,lwoa,dlgwo,dolgwo,igwo")
    parser.add_argument("--functions", type=int, default=23)
    parser.add_argument("--runs", type=int, nargs="+", default=[100])
    parser.add_argument("--steps", type=int, default=500)
    parser.add_argument(
        "--compile", action="store_true", help="add a row of 0 steps: start-up and compilation alone"
    )
    args = parser.parse_args()

    print(
        f"{args.optimizers} on F1-F{args.functions}, float64, {count_cores()} cores, compilation included\n"
    )
    print("| Runs | Steps | Seconds | CPU seconds | Peak memory (MB) | Time ratio | Memory ratio |")
    print("|--:|--:|--:|--:|--:|--:|--:|")
    first = None
    for runs, steps in [(runs, args.steps) for runs in args.runs] + [(args.runs[0], 0)] * args.compile:
        seconds, cpu, peak = measure(args.optimizers, args.functions, runs, steps)
        first = first or (seconds, peak)
        ratios = f"{seconds / first[0]:.2f} | {peak / first[1]:.2f}"
        print(f"| {runs} | {steps} | {seconds:.0f} | {cpu:.0f} | {peak / 1e6:.0f} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
