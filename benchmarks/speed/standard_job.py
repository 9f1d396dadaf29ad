"""Time GWO with 30 wolves, 30 dimensions and 500 steps beside plain JAX, pygmo, NiaPy and mealpy.

It runs on JAX's default device, so the same command gives the table on a GPU or TPU (add --float32 there).
Peers that are not installed are left out. mealpy pins an old NumPy, so it needs an environment of its own:

    python -m venv .venv-mealpy && .venv-mealpy/bin/pip install mealpy==3.0.3
    python -m benchmarks.speed.standard_job --mealpy-python .venv-mealpy/bin/python
"""

import argparse
import importlib.util
import statistics
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np

import jaxwolf as jw
from benchmarks.speed.plain_jax import plain_gwo, rastrigin
from benchmarks.timing import count_cores, machine, print_table, timed

SIZE, DIM, STEPS = 30, 30, 500

# Each peer defines run(seed) on Rastrigin, and is timed in a process of its own.
PEERS = {
    "pygmo": """
import pygmo
def run(seed):
    pack = pygmo.population(pygmo.rastrigin(DIM), SIZE, seed=seed)
    return pygmo.algorithm(pygmo.gwo(STEPS, seed=seed)).evolve(pack).champion_f[0]
""",
    "niapy": """
from niapy.algorithms.basic import GreyWolfOptimizer
from niapy.problems import Rastrigin
from niapy.task import Task
def run(seed):
    return GreyWolfOptimizer(population_size=SIZE, seed=seed).run(Task(Rastrigin(DIM), max_iters=STEPS))[1]
""",
    "mealpy": """
import numpy as np
from mealpy import GWO, FloatVar
def run(seed):
    problem = dict(
        obj_func=lambda x: np.sum(x**2 - 10 * np.cos(2 * np.pi * x) + 10),
        bounds=FloatVar(lb=[-5.12] * DIM, ub=[5.12] * DIM), minmax="min", log_to=None,
    )
    return GWO.OriginalGWO(epoch=STEPS, pop_size=SIZE).solve(problem, seed=seed).target.fitness
""",
}
TIME_PEER = """
import time
for seed in range(1, 6):
    start = time.perf_counter()
    print(run(seed), time.perf_counter() - start)
"""


def sphere(x):
    return jnp.sum(x**2)


def time_peer(name, python):
    program = f"SIZE, DIM, STEPS = {SIZE, DIM, STEPS}" + PEERS[name] + TIME_PEER
    lines = subprocess.run([python, "-c", program], check=True, capture_output=True, text=True).stdout
    values, seconds = zip(*(map(float, line.split()) for line in lines.splitlines()), strict=True)
    return min(seconds), statistics.median(values)


def rows(runs, mealpy_python):
    cores, keys = count_cores(), jax.random.split(jax.random.key(0), runs)
    for label, problem, plain_fn, bound in (
        ("sphere", jw.Problem(sphere, -100, 100, dim=DIM), sphere, 100),
        ("Rastrigin", jw.problems.get("rastrigin", dim=DIM), rastrigin, 5.12),
    ):
        plain = plain_gwo(plain_fn, bound, SIZE, DIM, STEPS)
        ours = None
        for name, count, call in (
            (f"jaxwolf, {runs} runs", runs, lambda p=problem: jw.solve(p, jw.gwo(), 0, STEPS, runs=runs).fun),
            ("jaxwolf, one run", 1, lambda p=problem: jw.solve(p, jw.gwo(), 0, STEPS).fun),
            (f"plain JAX, {runs} runs", runs, lambda plain=plain: plain(keys)),
        ):
            compiling, seconds, values = timed(call, repeats=2 if name.startswith("plain") else 5)
            ours = ours or seconds / count
            yield row(label, name, cores, f"{compiling:.1f}", seconds / count, ours, np.median(values))
    for name in PEERS:
        python = mealpy_python if name == "mealpy" else importlib.util.find_spec(name) and sys.executable
        if python:
            seconds, value = time_peer(name, python)
            yield row("Rastrigin", name, 1, "", seconds, ours, value)


def row(problem, name, cores, compiling, seconds, ours, value):
    return problem, name, cores, compiling, f"{1e3 * seconds:.1f}", f"{seconds / ours:.1f}", f"{value:.2g}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=256)
    parser.add_argument("--float32", action="store_true")
    parser.add_argument("--mealpy-python", help="the interpreter of an environment that has mealpy")
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", not args.float32)
    print(machine(), "\n")
    header = [
        "Problem",
        "Implementation",
        "Cores",
        "Compile, s",
        "ms per run",
        "Time / jaxwolf's",
        "Median value",
    ]
    print_table(header, rows(args.runs, args.mealpy_python))
