"""Each step of the grey wolf variants against a plain loop over the same draws."""

import numpy as np
import pytest

import jaxwolf as jw
from tests.optimizers.loops import (
    SHAPE,
    SIZE,
    STEPS,
    assert_members,
    elect,
    others,
    places,
    select,
    steps,
)
from tests.support import DIM, LOWER, UPPER, bowl, clip


def pulls(draws, leaders, x, a, c_offset=0.0):
    moves = []
    for leader in leaders:
        big_a, big_c = 2 * a * draws.uniform(SHAPE) - a, 2 * draws.uniform(SHAPE) + c_offset
        moves.append(leader - big_a * np.abs(big_c * leader - x))
    return np.array(moves)


def reach(state):
    return 2 - 2 * state.num_steps / STEPS


def halfway(trial, x):
    return np.where(trial < LOWER, (x + LOWER) / 2, np.where(trial > UPPER, (x + UPPER) / 2, trial))


def test_dlhgwo():
    learned_wins = 0
    for before, draws, after in steps(jw.dlhgwo(), cost=2 * SIZE):
        x = before.positions
        u = halfway(pulls(draws, before.memory.x, x, reach(before)).mean(0), x)
        lots, strangers, r = draws.uniform(SHAPE), places(draws, SIZE), draws.uniform(SHAPE)
        v = x.copy()
        for i in range(SIZE):
            near = [y for y in x if np.linalg.norm(y - x[i]) <= np.linalg.norm(u[i] - x[i])]
            for j in range(DIM):
                v[i, j] += r[i, j] * (near[int(lots[i, j] * len(near))][j] - x[strangers[i], j])
        v = halfway(v, x)
        expected = select(x, select(v, u))
        learned_wins += np.all(expected == v, axis=1).sum()
        assert_members(after.population, expected)
        assert_members(after.memory, elect(before.memory.x, expected))
    assert learned_wins > 0


def test_rwgwo():
    walks = 0
    for before, draws, after in steps(jw.rwgwo(), cost=SIZE):
        x, a = before.positions, reach(before)
        top = np.argsort(bowl(x))[:3]
        trials = pulls(draws, x[top], x, a).mean(0)
        trials[top] = x[top] + a * draws.cauchy((3, DIM))
        walks += np.sum(bowl(clip(trials[top])) < bowl(x[top]))
        assert_members(after.population, select(x, trials))
    assert walks > 0


@pytest.mark.parametrize("opposition", ["reference", "paper"])
def test_sogwo(opposition):
    mirrored = 0
    # A long reach keeps the pack spread out enough for the test of correlation to fail.
    for before, draws, after in steps(jw.sogwo(a=4.0, opposition=opposition), cost=SIZE, seed=1):
        old, a = before.positions, 2 * reach(before)
        x = old.copy()
        for i in range(3, SIZE) if opposition == "reference" else np.argsort(bowl(old))[3:]:
            d = np.abs(old[i] - (old[0] if opposition == "reference" else before.memory.x[0]))
            if 1 - 6 * np.sum(d**2) / (SIZE * (SIZE**2 - 1)) > 0:
                continue
            if opposition == "reference":
                for j in np.flatnonzero(d < a)[:1]:
                    x[i, j] = LOWER[j] + UPPER[j] - old[i, j]
            elif np.sum(d > a) > np.sum(d <= a):
                for j in np.flatnonzero(d > a):
                    x[i, j] = old[:, j].min() + old[:, j].max() - old[i, j]
        mirrored += np.sum(x != old)
        expected = clip(pulls(draws, before.memory.x, x, a).mean(0))
        assert_members(after.population, expected)
        assert_members(after.memory, elect(before.memory.x, expected))
    assert mirrored > 2


def test_eegwo():
    for before, draws, after in steps(jw.eegwo(), cost=SIZE):
        x, a = before.positions, 2 - 2 * ((STEPS - before.num_steps) / STEPS) ** 1.5
        hunted, other = pulls(draws, before.memory.x, x, a).mean(0), others(draws)
        r3, r4 = draws.uniform((SIZE, 1)), draws.uniform((SIZE, 1))
        expected = clip(0.1 * r3 * hunted + 0.9 * r4 * (x[other] - x))
        assert_members(after.population, expected)
        assert_members(after.memory, elect(before.memory.x, expected))


def test_inspired_gwo():
    for before, draws, after in steps(jw.inspired_gwo(social=0.3), cost=SIZE):
        x, leaders, own = before.positions, before.memory.leaders.x, before.memory.personal_best.x
        a = 2 - 2 * np.log(1 + (np.e - 1) * after.num_steps / STEPS)
        w = 0.9 - 0.8 * before.num_steps / STEPS
        moves, r3, r4 = pulls(draws, leaders, x, a), draws.uniform(SHAPE), draws.uniform(SHAPE)
        expected = clip(w * moves.mean(0) + 0.5 * r3 * (own - x) + 0.3 * r4 * (moves[0] - x))
        assert_members(after.population, expected)
        assert_members(after.memory.leaders, elect(leaders, expected))
        assert_members(after.memory.personal_best, select(own, expected))


@pytest.mark.parametrize("rising_c", [True, False])
def test_lrwgwo(rising_c):
    accepted = set()
    for seed in range(4):
        for before, draws, after in steps(jw.lrwgwo(rising_c=rising_c), cost=SIZE + 1, seed=seed):
            x, leaders, s = before.positions.copy(), before.memory.leaders.x.copy(), before.num_steps / STEPS
            if s == 0:
                row = np.argmin(bowl(x))
            flight, (y, z), r = 0.01 * draws.levy((DIM,)), x[draws.integers(2, SIZE)], draws.uniform()
            flies = draws.uniform() < 0.5 - 0.5 * s / 0.75
            trial = clip(leaders[0] + (flight * leaders[0] if flies else r * (y - z)))
            if bowl(trial) < bowl(leaders[0]):
                leaders[0] = x[row] = trial
                accepted.add(bool(flies))

            a = 2 - s / 0.75 if s < 0.75 else (1 - s) / 0.25
            expected = clip(pulls(draws, leaders, x, a, c_offset=(1 - a) * rising_c).mean(0))
            if bowl(expected).min() < bowl(leaders[0]):
                row = np.argmin(bowl(expected))
            assert_members(after.population, expected)
            assert_members(after.memory.leaders, elect(leaders, expected))
    assert accepted == {True, False}
