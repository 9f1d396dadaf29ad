"""Optimizers for several objectives."""

from jaxwolf.optimizers.multi_objective.moead import moead
from jaxwolf.optimizers.multi_objective.mogwo import mogwo
from jaxwolf.optimizers.multi_objective.mopso import mopso
from jaxwolf.optimizers.multi_objective.mowolfpack import mowolfpack
from jaxwolf.optimizers.multi_objective.nsga2 import nsga2
from jaxwolf.optimizers.multi_objective.nsga3 import nsga3

__all__ = ["moead", "mogwo", "mopso", "mowolfpack", "nsga2", "nsga3"]
