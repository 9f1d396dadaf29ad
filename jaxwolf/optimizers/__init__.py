"""Every optimizer, by name."""

from typing import Any

from jaxwolf.core.checks import fold, match_name
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.optimizers.evolution import *  # noqa: F403
from jaxwolf.optimizers.multi_objective import *  # noqa: F403
from jaxwolf.optimizers.physics import *  # noqa: F403
from jaxwolf.optimizers.portfolio import *  # noqa: F403
from jaxwolf.optimizers.swarms import *  # noqa: F403
from jaxwolf.optimizers.teaching import *  # noqa: F403
from jaxwolf.optimizers.transfer import *  # noqa: F403
from jaxwolf.optimizers.whales import *  # noqa: F403
from jaxwolf.optimizers.wolves import *  # noqa: F403

__all__ = ["get", "names"]

DEFAULT = "wolfpack"
DEFAULT_FOR_FRONTS = "mowolfpack"

_REGISTRY: dict[str, type[Optimizer]] = {
    name: value
    for name, value in sorted(globals().items())
    if isinstance(value, type) and issubclass(value, Optimizer) and value is not Optimizer
}

# The literature uses each of these for more than one algorithm.
_CLASHES = {
    "csa": "'crow' (crow search), or cuckoo search, which is not provided",
    "egwo": "'inspired_gwo' (the EGWO of IGWO 2023) or 'eegwo' (exploration-enhanced GWO)",
    "i_gwo": "'dlhgwo' (I-GWO of Nadimi-Shahraki et al.) or 'igwo' (IGWO 2023)",
    "mgwo": "'lrwgwo' (the MGWO of IGWO 2023), or the astrophysics GWO of DLGWO 2022, which is not provided",
    "ssa": "'salp' (salp swarm) or 'sparrow' (sparrow search)",
}


def names() -> list[str]:
    """The names of all optimizers, in alphabetical order."""
    return list(_REGISTRY)


def get(name: str, **options: Any) -> Optimizer:
    """Build an optimizer from its name, in any letter case.

    >>> get("GWO", pop_size=40).pop_size
    40
    """
    if candidates := _CLASHES.get(fold(name)):
        raise ValueError(f"the optimizer name {name!r} is ambiguous: it may mean {candidates}")
    return _REGISTRY[match_name("optimizer", name, _REGISTRY)](**options)
