"""How good the default's answer is under noise, and how honest its value.

    python -m benchmarks.quality.noise [--instances 1 3]

BBOB F1, F2, F8, F10 and F14 at D = 5 get Gaussian noise of deviation 0.1 and 1, and 20,000 evaluations. The
error is the geometric mean of the true errors. The bias is that of the reported value, in deviations.
"""

import argparse
import itertools

import jax
import numpy as np

import jaxwolf as jw
from benchmarks.quality import bbob
from benchmarks.timing import print_table

NUMBERS, DIM, BUDGET = (1, 2, 8, 10, 14), 5, 20_000


def members(instance):
    return [jw.problems.get(f"bbob/F{number}", dim=DIM, instance=instance) for number in NUMBERS]


def noisy(x, key, index, all_args, deviation):
    pairs = zip(members(1), all_args, strict=True)
    value = jax.lax.switch(index, [lambda x, fn=each.fn, args=args: fn(x, *args) for each, args in pairs], x)
    return value + deviation * jax.random.normal(key)


def wolfpack(number, instance, deviation, seed):
    args = NUMBERS.index(number), [each.args for each in members(instance)], deviation
    result = jw.solve(jw.Problem(noisy, -5.0, 5.0, DIM, args, noisy=True), key=seed, max_evals=BUDGET)
    return np.asarray(result.x), float(result.fun)


def row(instances):
    errors, biases = [], []
    for seed, (number, instance, deviation) in enumerate(
        itertools.product(NUMBERS, instances, (0.1, 1.0)), 1
    ):
        x, reported = wolfpack(number, instance, deviation, seed)
        function = bbob.reference(number, instance, DIM)
        errors.append(function(x) - function.optimum.y)
        biases.append((reported - function(x)) / deviation)
    return f"{np.exp(np.mean(np.log(errors))):.2g}", f"{np.mean(biases):+.2f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--instances", type=int, nargs=2, default=[1, 3], metavar=("FIRST", "LAST"))
    args = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    instances = range(args.instances[0], args.instances[1] + 1)
    print_table(["Error", "Bias"], [row(instances)])
