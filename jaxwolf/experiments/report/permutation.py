"""Rank tests by counting rearrangements, for samples too small or too tied for the usual approximations."""

import functools
import math

import numpy as np
from scipy import stats

# Limits on the work of one test, each about a tenth of a second.
_MOST_ADDITIONS, _MOST_STATES, _MOST_SHUFFLED = 10**8, 300_000, 10**7


def rank_sum_p(ranks: np.ndarray, size: int) -> float:
    """Twice the smaller tail of the sum of the first `size` pooled ranks, over every split of them."""
    if 2 * size > len(ranks):
        ranks, size = ranks[::-1], len(ranks) - size
    scores = np.rint(2 * (ranks - ranks.min())).astype(int)
    scores //= np.gcd.reduce(scores)
    others = len(scores) - int(np.bincount(scores).max())
    # Against thousands of runs, neighbouring ranks are merged. That is still a permutation test.
    if scores.max() > (finest := max(16, _MOST_ADDITIONS // (others * min(size, others) ** 2))):
        scores = np.rint(scores * (finest / scores.max())).astype(int)
    sums, chances = _sum_distribution(tuple(np.sort(scores).tolist()), size)
    seen = scores[:size].sum()
    return min(1.0, 2 * float(min(chances[sums <= seen].sum(), chances[sums >= seen].sum())))


@functools.lru_cache(8)
def _sum_distribution(scores: tuple[int, ...], size: int) -> tuple[np.ndarray, np.ndarray]:
    """The sums that `size` of these ascending scores can have, and their chances."""
    commonest = int(np.bincount(scores).argmax())
    others = [score for score in scores if score != commonest]
    depth = min(size, len(others))
    # ways[j, s] counts the choices of j of the other scores that sum to s. The commonest fills up the rest.
    ways = np.zeros((depth + 1, depth * others[-1] + 1))
    ways[0, 0] = 1
    for score in others:
        reach = (depth - 1) * score + 1
        ways[1:, score : score + reach] += ways[:-1, :reach]
    chosen, sums = np.nonzero(ways)
    weights = stats.hypergeom.pmf(np.arange(depth + 1), len(scores), len(others), size) / ways.sum(axis=1)
    return sums + (size - chosen) * commonest, ways[chosen, sums] * weights[chosen]


def friedman_exact(ranks: np.ndarray) -> float | None:
    """The chance of rank sums at least as unequal, over every order of every row. None if too many."""
    scores = np.rint(2 * ranks).astype(int)
    states, chances, work = scores[:1], np.ones(1), 0
    for row in scores[1:]:
        ties = np.unique(row, return_counts=True)[1]
        work += len(states) * (math.factorial(len(row)) // math.prod(map(math.factorial, ties)))
        if work > _MOST_STATES:
            return None
        orders = _orders(tuple(sorted(row)))
        # The statistic does not depend on which optimizer has which sum, so sorted sums can be merged.
        reached = np.sort((states[:, None] + orders).reshape(-1, len(row)))
        _, first, merged = np.unique(reached.view(f"V{reached[0].nbytes}"), True, True)
        states = reached[first]
        chances = np.bincount(merged.ravel(), chances.repeat(len(orders))) / len(orders)
    return min(1.0, float(chances[_spread(states) >= _spread(scores.sum(axis=0))].sum()))


def friedman_sampled(ranks: np.ndarray) -> tuple[float, bool]:
    """The same chance from seeded random orders, and whether it is the least that so many can show."""
    draws, rng = int(np.clip(_MOST_SHUFFLED // ranks.size, 2_000, 100_000)) - 1, np.random.default_rng(0)
    sums = np.zeros((draws, ranks.shape[1]))
    for row in ranks:
        sums += rng.permuted(np.tile(row, (draws, 1)), axis=1)
    hits = int(np.count_nonzero(_spread(sums) >= _spread(ranks.sum(axis=0))))
    return (hits + 1) / (draws + 1), hits == 0


def _spread(sums: np.ndarray) -> np.ndarray:
    """Friedman's statistic, but for terms that no reordering changes."""
    return (sums**2).sum(axis=-1)


@functools.lru_cache(8)
def _orders(row: tuple[int, ...]) -> np.ndarray:
    """Every distinct order of the row."""
    orders: set[tuple[int, ...]] = {()}
    for score in row:
        orders = {(*each[:at], score, *each[at:]) for each in orders for at in range(len(each) + 1)}
    return np.array(sorted(orders))
