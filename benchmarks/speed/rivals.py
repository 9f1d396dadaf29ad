"""Time the evolutionary optimizers beside evosax, minionpy and `gwo`, in float64.

    python -m benchmarks.speed.rivals [evosax] [minionpy] [gwo] [--runs 64]

The standard job is 30 members, 30 dimensions and 500 steps. minionpy uses one core: to compare per core,
prefix `taskset -c 0`. Nearly all of the time goes to compilation.
"""

import argparse
import functools
import time

import jax
import jax.numpy as jnp

import jaxwolf as jw
from benchmarks.timing import machine, print_table, timed

SIZE, DIM, STEPS, CEC_BUDGET = 30, 30, 500, 300_000


def evosax_job(name, problem, runs):
    """The standard job as evosax's examples write it, with the samples clipped to the box."""
    from evosax.algorithms import CMA_ES, DifferentialEvolution

    lower, upper = problem.box
    strategy = {"de": DifferentialEvolution, "cmaes": CMA_ES}[name](
        population_size=SIZE, solution=jnp.zeros(DIM)
    )
    options = {"elitism": False} if name == "de" else {"std_init": 0.3 * float(upper[0] - lower[0])}
    params, score = strategy.default_params.replace(**options), jax.vmap(problem)

    def step(state, key):
        ask_key, tell_key = jax.random.split(key)
        points, state = strategy.ask(ask_key, state, params)
        points = jnp.clip(points, lower, upper)
        return strategy.tell(tell_key, points, score(points), state, params)[0], None

    def run(key):
        keys = jax.random.split(key, STEPS + 2)
        points = jax.random.uniform(keys[0], (SIZE, DIM), minval=lower, maxval=upper)
        start = (points, score(points)) if name == "de" else (points[0],)
        return jax.lax.scan(step, strategy.init(keys[1], *start, params), keys[2:])[0].best_fitness

    return functools.partial(jax.jit(jax.vmap(run)), jax.random.split(jax.random.key(0), runs))


def against_evosax(runs, repeats):
    problem = jw.problems.get("rastrigin", dim=DIM)

    def row(name):
        optimizer = jw.optimizers.get(name, pop_size=SIZE)
        compiling, ours, _ = timed(lambda: jw.solve(problem, optimizer, max_steps=STEPS, runs=runs), repeats)
        their_compiling, theirs, _ = timed(evosax_job(name, problem, runs), repeats)
        times = f"{ours / runs * 1e3:.1f}", f"{theirs / runs * 1e3:.1f}", f"{theirs / ours:.1f}"
        return f"`{name}`", *times, f"{compiling:.1f} and {their_compiling:.1f}"

    print(f"\nThe standard job on Rastrigin, {runs} runs\n")
    print_table(["", "jaxwolf (ms per run)", "evosax", "Ratio", "Compile (s)"], map(row, ("de", "cmaes")))


def against_minionpy(runs, repeats, numbers):
    import minionpy

    def row(number):
        problem = jw.problems.get(f"cec2014/F{number}", dim=DIM)
        compiling, ours, _ = timed(
            lambda: jw.solve(problem, "lshade", max_evals=CEC_BUDGET, runs=runs), repeats
        )
        function, bounds = minionpy.CEC2014Functions(number, DIM), [(-100, 100)] * DIM
        settings = {"algo": "LSHADE", "maxevals": CEC_BUDGET, "seed": 1, "options": {"x_tol": -1.0}}
        start = time.perf_counter()
        minionpy.Minimizer(function, bounds, **settings).optimize()
        theirs, ours = time.perf_counter() - start, ours / runs
        return (
            f"F{number}",
            f"{ours * 1e3:.0f}",
            f"{theirs * 1e3:.0f}",
            f"{theirs / ours:.1f}",
            f"{compiling:.1f}",
        )

    print(f"\n`lshade` on CEC 2014, D = {DIM}, {CEC_BUDGET} evaluations, {runs} runs\n")
    print_table(["", "jaxwolf (ms per run)", "minionpy", "Ratio", "Compile (s)"], map(row, numbers))


def against_gwo(runs, repeats, names):
    problem = jw.problems.get("rastrigin", dim=DIM)

    @functools.cache
    def measure(name):
        optimizer = jw.optimizers.get(name)
        compiling, seconds, _ = timed(
            lambda: jw.solve(problem, optimizer, max_evals=CEC_BUDGET, runs=runs), repeats
        )
        return seconds / runs / CEC_BUDGET * 1e6, compiling

    def row(name):
        each, compiling = measure(name)
        return f"`{name}`", f"{each:.2f}", f"{each / measure('gwo')[0]:.1f}", f"{compiling:.1f}"

    print(f"\nDefault settings on Rastrigin, D = {DIM}, {CEC_BUDGET} evaluations, {runs} runs\n")
    print_table(["", "Microseconds per evaluation", "Times `gwo`", "Compile (s)"], map(row, ["gwo", *names]))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help="evosax, minionpy or gwo; by default the first two")
    parser.add_argument("--runs", type=int, default=64, help="minionpy's table takes a sixteenth of them")
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--functions", type=int, nargs="+", default=[9, 17], help="of CEC 2014")
    parser.add_argument(
        "--names", nargs="+", default=["de", "jade", "lshade", "lsrtde", "fep"], help="beside gwo"
    )
    args = parser.parse_args()
    tables = {
        "evosax": lambda: against_evosax(args.runs, args.repeats),
        "minionpy": lambda: against_minionpy(max(args.runs // 16, 1), args.repeats, args.functions),
        "gwo": lambda: against_gwo(args.runs, args.repeats, args.names),
    }
    if unknown := set(args.tables) - set(tables):
        parser.error(f"unknown table {unknown.pop()!r}; choose from {', '.join(tables)}")
    jax.config.update("jax_enable_x64", True)
    print(machine())
    for name in args.tables or ("evosax", "minionpy"):
        tables[name]()


if __name__ == "__main__":
    main()
