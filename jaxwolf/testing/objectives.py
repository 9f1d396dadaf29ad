"""Gives each check a problem with as many objectives as the optimizer is written for."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxwolf.core.optimizer import Optimizer


def count_objectives(optimizer: Optimizer) -> int:
    return 2 if optimizer.multi_objective else 1


def with_rival(value: Any, coordinate: Any, objectives: int) -> Array:
    """The value and, with two objectives, one of a much smaller scale that wants `coordinate` at 3."""
    return value if objectives == 1 else jnp.stack([value, abs(coordinate - 3) / 1024], axis=-1)
