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
from jaxwolf.engine.scheduling.strategy import ACCELERATOR, using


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


def batched_rows(dim, runs, steps=3000):
    """A caller's own `vmap` beside the same runs one by one."""
    problem, pack = jw.problems.get("rastrigin", dim=dim, shift=0.1), jw.wolfpack()
    keys = jax.random.split(jax.random.key(0), runs)

    def stepped(key):
        first = pack.init(key, problem, steps)
        return jax.lax.fori_loop(0, steps, lambda _, state: pack.step(state, problem), first).best_fun

    def solved(key):
        return jw.solve(problem, pack, key, steps).fun

    def in_lockstep(keys):
        with using(ACCELERATOR):
            return jw.solve(problem, pack, 0, steps, runs=runs).fun

    for label, run, batch in (
        ("`vmap` of `solve`", solved, jax.vmap(solved)),
        ("`vmap` of `init` and `step`", stepped, jax.vmap(stepped)),
        ("An accelerator's way", solved, in_lockstep),
    ):
        calls = jax.jit(batch), jax.jit(functools.partial(jax.lax.map, run))
        together, apart = (timed(functools.partial(call, keys), repeats=2)[1] for call in calls)
        yield label, f"{together:.2f}", f"{apart:.2f}", f"{together / apart:.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=32)
    parser.add_argument("--dims", type=int, nargs="*", default=[10, 30])
    parser.add_argument("--wide", type=int, nargs="*", default=[200, 500, 1000])
    arguments = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    print(machine(), end="\n\n")
    print_table(["Dimensions", "Compile (s)", "`wolfpack` (µs)", "`lshade` (µs)", "Ratio"], rows(arguments))
    print()
    print_table(["Batch", "Seconds", "One by one", "Ratio"], batched_rows(arguments.dims[0], arguments.runs))
