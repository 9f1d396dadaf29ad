"""Time the optical buffer for one design and for a pack, and show that memory does not grow with the pack.

    python -m benchmarks.speed.optical [--resolution 3 4 6] [--float32]

To measure on one core, prefix `taskset -c 0`.
"""

import argparse

import jax
import numpy as np

import jaxwolf as jw
from benchmarks.speed.cec import compile_batch, fastest
from benchmarks.timing import machine, print_table


def row(resolution, count):
    problem = jw.problems.get("optical_buffer", resolution=resolution)
    designs = np.random.default_rng(0).uniform(problem.lower, problem.upper, (count, 8)).astype(problem.dtype)
    compiled, compiling = compile_batch(problem, designs)
    wall, processor = fastest(lambda: np.asarray(compiled(problem, designs)), max(3, 20 // count)) / count
    memory = compiled.memory_analysis().temp_size_in_bytes / 1e6
    return [f"{figure:.3g}" for figure in (resolution, count, wall * 1e3, processor * 1e3, memory, compiling)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--resolution", type=float, nargs="+", default=[3, 4, 6])
    parser.add_argument("--float32", action="store_true")
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", not args.float32)

    print(f"{machine()}. Optical buffer in {'float32' if args.float32 else 'float64'}.\n")
    print_table(
        ["Resolution", "Designs", "ms per design", "Processor ms", "Working memory (MB)", "Compile (s)"],
        (row(resolution, count) for resolution in args.resolution for count in (1, 30)),
    )


if __name__ == "__main__":
    main()
