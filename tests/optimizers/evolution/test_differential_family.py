"""Every step of each differential evolution, against a plain loop from the equations."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import jaxwolf as jw
from tests.support import DIM, LOWER, UPPER, Draws, bowl, clip, transitions


def rounded(value):
    return math.floor(value + 0.5)


def partners(draws, rows, high, *excluded):
    """For each row, the drawn one of the values that are left."""
    left = [[v for v in range(high) if v not in [each[i] for each in excluded]] for i in range(rows)]
    drawn = draws.integers(rows, np.array([len(values) for values in left]))
    return np.array([values[k] for values, k in zip(left, drawn, strict=True)])


def positive_cauchy(draws, centres):
    below = stats.cauchy.cdf(0, centres, 0.1)
    return np.minimum(stats.cauchy.ppf(below + (1 - below) * draws.uniform(len(centres)), centres, 0.1), 1)


def crossed(draws, rates):
    forced = draws.integers(len(rates), DIM)
    mask = draws.uniform((len(rates), DIM)) < rates[:, None]
    mask[np.arange(len(rates)), forced] = True
    return mask


def halfway(v, x):
    return np.where(v < LOWER, (x + LOWER) / 2, np.where(v > UPPER, (x + UPPER) / 2, v))


def pbest_mutants(draws, x, size, scale, share, archive):
    own = np.arange(len(x))
    best = np.argsort(bowl(x[:size]), kind="stable")[partners(draws, len(x), max(2, rounded(share * size)))]
    first = partners(draws, len(x), size, own)
    second = partners(draws, len(x), size + len(archive), own, first)
    both = np.concatenate([x[:size], archive])
    return halfway(x + scale[:, None] * (x[best] - x) + scale[:, None] * (x[first] - both[second]), x)


def lehmer(values, weights):
    return np.sum(weights * values**2) / np.sum(weights * values)


def assert_archived(old, new, archive, capacity):
    assert archive.used == min(len(old) + len(new), capacity)
    distances = np.abs(archive.x[: archive.used, None] - np.concatenate([old, new])[None]).max(axis=2)
    assert np.all(distances.min(axis=1) < 1e-7), "a stranger in the archive"
    assert np.all(distances.min(axis=0)[len(old) :] < 1e-7), "a newcomer is missing"


@pytest.mark.parametrize("repair", ["redraw", "clip"])
def test_de(repair):
    for before, after in transitions(jw.de(pop_size=20, scale=0.7, crossover=0.6, repair=repair), 8):
        draws, x, taken = Draws(before), before.positions, [np.arange(20)]
        for _ in range(3):
            taken.append(partners(draws, 20, 20, *taken))
        _, a, b, c = taken
        u = np.where(crossed(draws, np.full(20, 0.6)), x[a] + 0.7 * (x[b] - x[c]), x)
        redrawn = LOWER + draws.fine_uniform(u.shape) * (UPPER - LOWER)
        u = clip(u) if repair == "clip" else np.where(u == clip(u), u, redrawn)
        assert_allclose(after.positions, np.where((bowl(u) <= bowl(x))[:, None], u, x))
        assert after.num_evals - before.num_evals == 20


def test_de_does_not_collapse_into_a_corner_near_the_optimum():
    problem = jw.Problem(lambda x: ((x - np.array([3, -2])) ** 2).sum(), -1e3, 1e9, dim=2)
    assert jw.solve(problem, "de", max_evals=20_000, runs=8).fun.max() < 1e-12


def test_jade():
    for before, after in transitions(jw.jade(pop_size=20, elite=0.2), 8):
        draws, x, ((mean_f, mean_cr), archive) = Draws(before), before.positions, before.memory
        scale = positive_cauchy(draws, np.full(20, mean_f))
        rate = np.clip(mean_cr + 0.1 * draws.normal(20), 0, 1)
        v = pbest_mutants(draws, x, 20, scale, 0.2, archive.x[: archive.used])
        u = np.where(crossed(draws, rate), v, x)
        won = bowl(u) < bowl(x)
        assert_allclose(after.positions, np.where(won[:, None], u, x))
        means = 0.9 * mean_f + 0.1 * lehmer(scale[won], 1), 0.9 * mean_cr + 0.1 * rate[won].mean()
        assert_allclose(after.memory.means, means)
        assert_archived(archive.x[: archive.used], x[won], after.memory.archive, 20)
    assert archive.used == 20


def survivors(before, first, last, steps, archive_rate):
    """The sorted population, the live size and the archive with which a step of L-SHADE begins."""
    x, (size, _, archive, _) = before.positions.copy(), before.memory
    x[:size] = x[np.argsort(bowl(x[:size]), kind="stable")]
    size = rounded(first + (last - first) * before.num_steps / steps)
    return x, size, archive.x[: min(archive.used, rounded(archive_rate * size))]


def assert_selected(before, after, x, u, size, learnt):
    """Check the selection, and each (old ring, drawn values, new ring) in `learnt`. Returns who won."""
    gain = np.maximum(bowl(x) - bowl(u), 0) * (np.arange(len(x)) < size)
    assert after.num_evals - before.num_evals == after.memory.size == size
    assert_allclose(after.positions, np.where(gain[:, None] > 0, u, x), atol=1e-9)
    slot = before.memory.history.slot
    for old, values, new in learnt:
        mean = lehmer(values, gain) if gain.any() else old[slot]
        assert_allclose(new, np.where(np.arange(len(old)) == slot, mean, old))
    assert after.memory.history.slot == (slot + gain.any()) % len(old)
    return gain > 0


def test_lshade_through_two_stages():
    for before, after in transitions(jw.lshade(pop_size=48), 11):
        draws, old, new = Draws(before).fold_in(0), before.memory.history, after.memory.history
        x, size, archive = survivors(before, 48, 4, 11, 2.6)
        rows = 48 if before.memory.size > 24 else 24
        slots = draws.integers(rows, 6)
        scale = positive_cauchy(draws, old.scale[slots])
        rate = np.clip(old.rate[slots] + 0.1 * draws.normal(rows), 0, 1)
        v = pbest_mutants(draws, x[:rows], size, scale, 0.11, archive)
        u = np.concatenate([np.where(crossed(draws, rate), v, x[:rows]), x[rows:]])
        scale, rate = np.pad(scale, (0, 48 - rows)), np.pad(rate, (0, 48 - rows))
        won = assert_selected(
            before, after, x, u, size, [(old.scale, scale, new.scale), (old.rate, rate, new.rate)]
        )
        assert_archived(archive, u[won], after.memory.archive, rounded(2.6 * size))
    assert size == 8


def test_lshade_cnepsin():
    optimizer = jw.lshade_cnepsin(pop_size=20, final_size=12, window=3)
    records, seen = [], set()
    for t, (before, after) in enumerate(transitions(optimizer, 17), 1):
        draws, old, new = Draws(before).fold_in(0), before.memory.history, after.memory.history
        x, size, archive = survivors(before, 20, 12, 17, 1.4)
        slots, frequencies = draws.integers(20, 5), before.memory.extra.frequencies
        scale = positive_cauchy(draws, old.scale[slots])
        rate = np.clip(old.rate[slots] + 0.1 * draws.normal(20), 0, 1)
        frequency = positive_cauchy(draws, frequencies[slots])
        scheme = 1 if draws.uniform() < 0.5 else 2
        if t > 3:
            (wins_1, tries_1), (wins_2, tries_2) = np.sum(records[-3:], axis=0)
            scheme = 1 if wins_1 / tries_1 > wins_2 / tries_2 else 2
        if early := t - 1 <= 17 / 2:
            waves = np.sin(np.full(20, np.pi * t + np.pi)) * (17 - t), np.sin(2 * np.pi * frequency * t) * t
            scale = 0.5 * (1 + waves[scheme - 1] / 17)
        v = pbest_mutants(draws, x, size, scale, 0.11, archive)
        mask, axes = crossed(draws, rate), np.eye(DIM)
        if rotated := draws.uniform() < 0.4:
            nearest = np.argsort(np.linalg.norm(x[:size] - x[0], axis=1))[: rounded(size / 2)]
            axes = np.linalg.eigh(np.cov(x[nearest].T))[1]
        u = halfway(np.where(mask, v @ axes, x @ axes) @ axes.T, x)
        learnt = [(old.scale, scale, new.scale), (old.rate, rate, new.rate)]
        learnt.append((frequencies, frequency, after.memory.extra.frequencies))
        won = assert_selected(before, after, x, u, size, learnt)
        assert_archived(archive, x[won], after.memory.archive, rounded(1.4 * size))
        records.append([(won.sum(), size) if each == scheme else (1, 2) for each in (1, 2)])
        seen |= {f"scheme {scheme}" if early else "late", "rotated" if rotated else "plain"}
    assert len(seen) == 5


def test_lsrtde():
    for before, after in transitions(jw.lsrtde(pop_size=20), 11):
        draws, (previous, top, cursor, success_rate, rates, slot) = Draws(before).fold_in(0), before.memory
        size, x = math.floor(20 - 16 * before.num_steps / 11), before.positions[:previous]
        x = x[np.sort(np.argsort(bowl(x), kind="stable")[:size])]
        own = draws.integers(20, size)
        leader = partners(draws, 20, max(2, int(0.7 * size * np.exp(-7 * success_rate))), own)
        order, first = np.argsort(bowl(x), kind="stable"), []
        for excluded, lot in zip(leader, draws.uniform(20), strict=True):
            weights = np.cumsum(np.exp(-3 * np.arange(size) / size) * (order != excluded))
            first.append(order[np.searchsorted(weights, lot * weights[-1])])
        second = partners(draws, 20, size, leader, first)
        scale = (0.4 + 0.25 * np.tanh(5 * success_rate) + 0.02 * draws.normal(20))[:, None]
        mask = crossed(draws, np.clip(rates[draws.integers(20, 5)] + 0.05 * draws.normal(20), 0, 1))
        v = x[own] + scale * (top.x[leader] - x[own]) + scale * (x[first] - top.x[second])
        u = np.where(mask, v, x[own])
        u = np.where(u == clip(u), u, LOWER + draws.fine_uniform((20, DIM)) * (UPPER - LOWER))

        gain = bowl(x[own]) - bowl(u)
        won = np.flatnonzero(gain[:size] >= 0)
        for turn, winner in enumerate(won):
            x[(cursor % size + turn) % size] = u[winner]
        assert_allclose(after.positions[:size], x)
        pool = np.concatenate([top.x[:size], u[won]])
        assert_allclose(after.memory.top.x[:size], pool[np.argsort(bowl(pool))[:size]])
        assert after.memory.cursor == (cursor % size + len(won)) % size
        assert after.num_evals - before.num_evals == size
        assert_allclose(after.memory.success_rate, len(won) / size)
        assert_allclose(
            after.memory.rates[slot], (rates[slot] + lehmer(mask[won].mean(axis=1), gain[won])) / 2
        )


@pytest.mark.parametrize("name", ["lshade", "lshade_cnepsin", "lsrtde"])
def test_a_population_cannot_grow(name):
    with pytest.raises(ValueError, match=f"final_size of {name} must be at most its pop_size, 10"):
        jw.optimizers.get(name, pop_size=10, final_size=11)
