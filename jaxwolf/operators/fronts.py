"""What an optimizer for several objectives does with its survivors."""

from jax import Array

from jaxwolf.core.pareto import ParetoPopulation
from jaxwolf.core.population import Population
from jaxwolf.core.problem import Problem
from jaxwolf.core.state import State


def with_front(
    state: State, problem: Problem, members: Population, non_dominated: Array | None = None
) -> State:
    """The state with the non-dominated `members` as its best so far, at the points that were evaluated.

    Without it, the best so far is an evenly thinned front of all the points that the run has seen. An
    optimizer that selects its own survivors calls it last in `update`, which also saves that work.
    `non_dominated` marks the members of the front, if they are known already.
    """
    snapped = ParetoPopulation(problem.snap(members.x), members.f, members.violation)
    return state.replace(best=snapped.front(len(state.best), non_dominated))
