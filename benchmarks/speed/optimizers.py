"""Time every optimizer per evaluation on the 30-D Rastrigin function, with 30 members and 500 steps."""

import argparse
import functools

import jax

import jaxwolf as jw
from benchmarks.timing import machine, print_table, timed


def rows(names, runs):
    problem, gwo = jw.problems.get("rastrigin", dim=30), None
    for name in dict.fromkeys(["gwo", *names]):
        optimizer = jw.optimizers.get(name, pop_size=30)
        call = functools.partial(jw.solve, problem, optimizer, max_steps=500, runs=runs)
        compiling, seconds, result = timed(call, repeats=5 if name == "gwo" else 2)
        each = seconds / result.num_evals.sum()
        gwo = gwo or each
        yield f"`{name}`", f"{compiling:.1f}", f"{1e9 * each:.0f}", f"{each / gwo:.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    single = [name for name in jw.optimizers.names() if not jw.optimizers.get(name).multi_objective]
    parser.add_argument("optimizers", nargs="*", default=single)
    parser.add_argument("--runs", type=int, default=64)
    parser.add_argument("--float32", action="store_true")
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", not args.float32)
    print(machine(), "\n")
    print_table(
        ["Optimizer", "Compile, s", "ns per evaluation", "Time / GWO's"], rows(args.optimizers, args.runs)
    )
