"""The binary wolves and the transfer functions, against plain loops."""

import itertools
import math

import jax
import numpy as np
import pytest

import jaxwolf as jw
from jaxwolf.experiments.request.naming import read_optimizer
from jaxwolf.operators.bits import TRANSFERS
from tests.support import Draws

SIZE, BITS, STEPS = 5, 9, 6
MASK = np.arange(BITS) % 3 == 0
PROBLEM = jw.Problem(lambda x: ((x != MASK) * np.arange(1, BITS + 1)).sum(), jw.Bits(BITS))
CELLS = list(itertools.product(range(SIZE), range(BITS)))
FORMULAS = {
    **{f"s{n}": lambda v, k=k: 1 / (1 + math.exp(-k * v)) for n, k in enumerate((2, 1, 1 / 2, 1 / 3), 1)},
    "v1": lambda v: abs(math.erf(v * math.sqrt(math.pi) / 2)),
    "v2": lambda v: abs(math.tanh(v)),
    "v3": lambda v: abs(v) / math.sqrt(1 + v * v),
    "v4": lambda v: abs(2 / math.pi * math.atan(math.pi * v / 2)),
}


def steps(optimizer):
    state = optimizer.init(0, PROBLEM, max_steps=STEPS)
    assert set(np.unique(state.positions)) == {0, 1}
    for step in range(STEPS):
        before, state = state, optimizer.step(state, PROBLEM)
        yield 2 * (1 - step / STEPS), *jax.tree.map(np.array, (before, state))


def sigmoid(z):
    return 1 / (1 + math.exp(-10 * (z - 0.5)))


@pytest.mark.parametrize("name", ["bgwo1", "bgwo2"])
def test_binary_wolves_follow_their_equations(name):
    for a, before, after in steps(jw.optimizers.get(name, pop_size=SIZE)):
        draws, leaders, x = Draws(before), before.memory.x, before.positions
        r1, r2 = (draws.uniform((3, SIZE, BITS)) for _ in range(2))
        r3 = draws.uniform((3, SIZE, BITS) if name == "bgwo1" else (SIZE, BITS))
        picks = draws.integers((SIZE, BITS), 3)
        for i, j in CELLS:
            step = [
                a * (2 * r1[k, i, j] - 1) * abs(2 * r2[k, i, j] * leaders[k, j] - x[i, j]) for k in range(3)
            ]
            if name == "bgwo1":
                k = picks[i, j]
                bit = leaders[k, j] == 1 or r3[k, i, j] < sigmoid(step[k])
            else:
                bit = r3[i, j] < sigmoid(sum(leaders[k, j] - step[k] for k in range(3)) / 3)
            assert after.positions[i, j] == bit


@pytest.mark.parametrize("transfer", ["s3", "v2"])
def test_the_wrapper_turns_each_proposal_into_a_bit(transfer):
    for a, before, after in steps(jw.binary(optimizer=jw.gwo(SIZE), transfer=transfer)):
        draws, x = Draws(before), before.positions
        moves = [
            leader - a * (2 * draws.uniform(x.shape) - 1) * abs(2 * draws.uniform(x.shape) * leader - x)
            for leader in before.memory.x
        ]
        y = np.clip(np.mean(moves, axis=0), 0, 1)
        coins = draws.fold_in(-1).fold_in(before.num_evals).uniform(x.shape)
        for cell in CELLS:
            if transfer == "s3":
                bit = coins[cell] < FORMULAS[transfer](12 * y[cell] - 6)
            else:
                bit = 1 - x[cell] if coins[cell] < FORMULAS[transfer](y[cell] - x[cell]) else x[cell]
            assert after.positions[cell] == bit
        np.testing.assert_array_equal(after.values, (after.positions != MASK) @ np.arange(1, BITS + 1))


def test_the_transfer_functions():
    v = np.linspace(-6, 6, 13)
    assert TRANSFERS.keys() == FORMULAS.keys()
    for name, formula in FORMULAS.items():
        np.testing.assert_allclose(TRANSFERS[name](v), list(map(formula, v)), atol=1e-12)


def test_only_the_bits_of_a_mixed_space_are_rounded():
    space = {"mask": jw.Bits(BITS), "rate": jw.Real(0, 1)}
    problem = jw.Problem(lambda x: (x["mask"] != MASK).sum() + abs(x["rate"] - 0.3), space)
    assert jw.solve(problem, jw.bgwo2(), max_steps=100).fun < 0.01


def test_the_wrapper_as_text():
    assert read_optimizer("binary(optimizer=GWO, transfer=V1)") == jw.binary(optimizer="gwo", transfer="v1")
    assert read_optimizer("binary(optimizer=de(pop_size=9))") == jw.binary(optimizer=jw.de(9))
    with pytest.raises(TypeError, match="optimizer='gwo'"):
        jw.binary("gwo")
    with pytest.raises(ValueError, match="gwo"):
        jw.binary(optimizer="gwoo")
    with pytest.raises(ValueError, match="elites"):
        jw.binary(5, jw.etlbo(elites=10))


def test_the_wrapper_is_revised_with_what_it_wraps():
    assert jw.binary(optimizer="de").revision == jw.binary(optimizer=jw.de()).revision == jw.de.revision > 1
