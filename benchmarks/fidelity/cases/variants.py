"""The grey wolf variants, and the physics and teaching families."""

from benchmarks.fidelity.cases import Peer, Published
from jaxwolf.core.evaluation import move
from jaxwolf.core.population import greedy
from jaxwolf.optimizers import physics, teaching, wolves
from jaxwolf.optimizers.teaching.jaya import jaya_trials

IGWO_FUNCTIONS = ("F1", "F2", "F3", "F9", "F10")


class unselective_jaya(teaching.jaya):
    """mealpy's Jaya keeps every trial, better or not."""

    def update(self, state, problem, rng):
        return move(state, problem, jaya_trials(rng, state.population))


class greedy_mvo(physics.mvo):
    """mealpy's universes keep the better point."""

    def update(self, state, problem, rng):
        moved = super().update(state, problem, rng)
        return moved.replace(population=greedy(state.population, moved.population))


CASES = [
    Published(wolves.lrwgwo(rising_c=False), "igwo2023", "MGWO", IGWO_FUNCTIONS, dim=30, remark="plain C"),
    Peer(greedy_mvo(), "mealpy", "OriginalMVO", remark="with mealpy's selection"),
    Peer(physics.eo(leaders="best"), "mealpy", "OriginalEO", remark="best leaders"),
    Peer(teaching.tlbo(), "mealpy", "OriginalTLO"),
    Peer(unselective_jaya(), "mealpy", "OriginalJA", remark="without selection"),
]
