"""A short form of `jaxwolf audit`, cheap enough for every optimizer.

It scores the sphere, Rastrigin and Ackley functions at 30 dimensions, over 16 runs of 15,000 evaluations.
"""

import argparse

import jax
import numpy as np

import jaxwolf as jw
from benchmarks.timing import print_table
from jaxwolf.experiments.audit import BIASED_ABOVE, DIM, FLOOR, SHIFT

FUNCTIONS = ("sphere", "rastrigin", "ackley")
ON_BITS = ("bgwo1", "bgwo2", "binary")


def row(name):
    cells = jw.sweep(name, FUNCTIONS, runs=16, max_evals=15_000, dims=DIM, shifts=[0, SHIFT], progress=False)
    errors = {(cell.problem_name, cell.shift): np.maximum(cell.fun, FLOOR).mean() for cell in cells}
    score = np.exp(np.mean([np.log(errors[each, SHIFT] / errors[each, 0]) for each in FUNCTIONS]))
    return f"`{name}`", f"{'no' if score > BIASED_ABOVE else 'yes'} ({float(f'{score:.2g}'):g})"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    single = [name for name in jw.optimizers.names() if not jw.optimizers.get(name).multi_objective]
    single = [name for name in single if name not in ON_BITS]
    parser.add_argument("optimizers", nargs="*", default=single)
    jax.config.update("jax_enable_x64", True)
    print_table(["Optimizer", "Survives a shift"], map(row, parser.parse_args().optimizers))
