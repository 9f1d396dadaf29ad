"""The grey wolf optimizer with dynamic opposite learning."""

from jaxwolf.backend.fusion import if_needed
from jaxwolf.core.hyperparameters import Scalar, bounded
from jaxwolf.core.problem import Problem
from jaxwolf.core.random import Random
from jaxwolf.core.state import State
from jaxwolf.operators.jumping import jump, maybe_jump
from jaxwolf.optimizers.wolves.gwo import gwo


class dolgwo(gwo):
    """Grey wolf optimizer with dynamic opposite learning.

    After the move of `gwo`, with probability `jump_rate`, every wolf tries
    `x + weight r1 (r2 (lo + hi - x) - x)` and keeps the better point. `lo` and `hi` are the pack's range per
    coordinate, and a coordinate outside them is redrawn inside. The first pack jumps once, within the box.

    A step costs `pop_size` evaluations, or twice that on a jump, so the runs of a batch differ in count.

    Warning:
        The paper's equations 1 and 6-8 lack the absolute value of GWO, which is a misprint.

    Args:
        pop_size: The number of wolves, at least 3.
        a: As in `gwo`.
        leaders: As in `gwo`.
        jump_rate: The probability of a jump in a step; the paper's Jr.
        weight: The length of a jump; the paper's w.

    Reference:
        Wang, Jin, Li, Hu, Xu, Chen, Zhang and Yang, "A Dynamic Opposite Learning-Assisted Grey Wolf
        Optimizer", Symmetry 14, 2022.

    >>> import jaxwolf as jw
    >>> sphere = jw.Problem(lambda x: (x**2).sum(), -100, 100, dim=5)
    >>> int(jw.solve(sphere, jw.dolgwo(jump_rate=1), max_steps=10).num_evals)
    660
    """

    jump_rate: Scalar = bounded(0.3, 0, 1)
    weight: Scalar = bounded(8.0, low=0)

    diverges = True

    def start(self, state: State, problem: Problem, rng: Random) -> State:
        return super().start(jump(state, problem, rng, *problem.box, self.weight), problem, rng)

    def update(self, state: State, problem: Problem, rng: Random) -> State:
        moved = super().update(state, problem, rng)
        jumped = maybe_jump(moved, problem, rng, self.jump_rate, self.weight)
        # Without a jump, a second election could hand a displaced leader's place to a wolf already seen.
        return if_needed(jumped.num_evals > moved.num_evals, lambda _: self.elect(jumped), jumped)
