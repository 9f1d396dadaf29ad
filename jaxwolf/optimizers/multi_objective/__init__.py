"""Optimizers for several objectives."""

from jaxwolf.optimizers.multi_objective.nsga2 import nsga2

__all__ = ["nsga2"]
