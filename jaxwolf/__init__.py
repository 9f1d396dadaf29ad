"""Batched black-box optimizers on JAX."""

import importlib.util
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jaxwolf import operators as operators
    from jaxwolf import optimizers as optimizers
    from jaxwolf import problems as problems
    from jaxwolf import sklearn as sklearn
    from jaxwolf import testing as testing
    from jaxwolf.api import solve as solve
    from jaxwolf.core.compromise import compromise as compromise
    from jaxwolf.core.optimizer import Optimizer as Optimizer
    from jaxwolf.core.problem import Problem as Problem
    from jaxwolf.core.result import Result as Result
    from jaxwolf.core.result import Status as Status
    from jaxwolf.core.space.discrete import Bits as Bits
    from jaxwolf.core.space.discrete import Choice as Choice
    from jaxwolf.core.space.discrete import Permutation as Permutation
    from jaxwolf.core.space.variable import Integer as Integer
    from jaxwolf.core.space.variable import Real as Real
    from jaxwolf.core.state import State as State
    from jaxwolf.engine.devices import shard_population as shard_population
    from jaxwolf.experiments.audit import audit as audit
    from jaxwolf.experiments.exchange.importing import import_results as import_results
    from jaxwolf.experiments.exchange.merging import merge_results as merge_results
    from jaxwolf.experiments.report import plot_front as plot_front
    from jaxwolf.experiments.report import plot_run as plot_run
    from jaxwolf.experiments.report import report as report
    from jaxwolf.experiments.storage.loading import load_results as load_results
    from jaxwolf.experiments.sweep import sweep as sweep
    from jaxwolf.interop.checkpoint import load_state as load_state
    from jaxwolf.interop.checkpoint import save_state as save_state
    from jaxwolf.interop.host.ask_tell import AskTell as AskTell
    from jaxwolf.interop.host.minimize import minimize as minimize
    from jaxwolf.interop.optax_transform import as_optax as as_optax
    from jaxwolf.optimizers.evolution import *  # noqa: F403
    from jaxwolf.optimizers.multi_objective import *  # noqa: F403
    from jaxwolf.optimizers.physics import *  # noqa: F403
    from jaxwolf.optimizers.portfolio import *  # noqa: F403
    from jaxwolf.optimizers.swarms import *  # noqa: F403
    from jaxwolf.optimizers.teaching import *  # noqa: F403
    from jaxwolf.optimizers.transfer import *  # noqa: F403
    from jaxwolf.optimizers.whales import *  # noqa: F403
    from jaxwolf.optimizers.wolves import *  # noqa: F403

__version__ = "0.1.0"

# Names load on first use, so that `jaxwolf --help` does not wait for JAX.
_MODULES = ("operators", "optimizers", "problems", "testing")
_HOMES = {
    "AskTell": "interop.host.ask_tell",
    "Bits": "core.space.discrete",
    "Choice": "core.space.discrete",
    "Integer": "core.space.variable",
    "Optimizer": "core.optimizer",
    "Permutation": "core.space.discrete",
    "Problem": "core.problem",
    "Real": "core.space.variable",
    "Result": "core.result",
    "State": "core.state",
    "Status": "core.result",
    "as_optax": "interop.optax_transform",
    "audit": "experiments.audit",
    "compromise": "core.compromise",
    "import_results": "experiments.exchange.importing",
    "load_results": "experiments.storage.loading",
    "load_state": "interop.checkpoint",
    "merge_results": "experiments.exchange.merging",
    "minimize": "interop.host.minimize",
    "plot_front": "experiments.report",
    "plot_run": "experiments.report",
    "report": "experiments.report",
    "save_state": "interop.checkpoint",
    "shard_population": "engine.devices",
    "solve": "api",
    "sweep": "experiments.sweep",
}


def __dir__() -> list[str]:
    return [*_MODULES, *_HOMES, *importlib.import_module("jaxwolf.optimizers").names()]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "__all__":
            return __dir__()
        if name in _MODULES or name == "sklearn":  # It needs an extra, so `import *` leaves it out.
            return importlib.import_module(f"jaxwolf.{name}")
        # `from jaxwolf import cli` asks here before it imports the submodule.
        if name.startswith("_") or importlib.util.find_spec(f"jaxwolf.{name}"):
            raise AttributeError(f"module 'jaxwolf' has no attribute {name!r}")
        if name not in _HOMES and name not in __dir__():
            nearest = importlib.import_module("difflib").get_close_matches(name.lower(), __dir__())
            hint = f"; did you mean {' or '.join(nearest)}?" if nearest else ""
            raise AttributeError(f"module 'jaxwolf' has no attribute {name!r}{hint}")
        globals()[name] = getattr(importlib.import_module(f"jaxwolf.{_HOMES.get(name, 'optimizers')}"), name)
        return globals()[name]
