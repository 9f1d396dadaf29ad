"""The grey wolf optimizer and its variants."""

from jaxwolf.optimizers.wolves.bgwo import bgwo1, bgwo2
from jaxwolf.optimizers.wolves.dlgwo import dlgwo, dlsgwo, lfgwo
from jaxwolf.optimizers.wolves.dlhgwo import dlhgwo
from jaxwolf.optimizers.wolves.dolgwo import dolgwo
from jaxwolf.optimizers.wolves.eegwo import eegwo
from jaxwolf.optimizers.wolves.gwo import gwo
from jaxwolf.optimizers.wolves.igwo import igwo
from jaxwolf.optimizers.wolves.inspired_gwo import inspired_gwo
from jaxwolf.optimizers.wolves.lrwgwo import lrwgwo
from jaxwolf.optimizers.wolves.rwgwo import rwgwo
from jaxwolf.optimizers.wolves.sogwo import sogwo

__all__ = [
    "bgwo1",
    "bgwo2",
    "dlgwo",
    "dlhgwo",
    "dlsgwo",
    "dolgwo",
    "eegwo",
    "gwo",
    "igwo",
    "inspired_gwo",
    "lfgwo",
    "lrwgwo",
    "rwgwo",
    "sogwo",
]
