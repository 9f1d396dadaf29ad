"""How runs are laid out on a device. It is a value, so that an accelerator's way can be tested on a CPU."""

import contextlib
import contextvars
import dataclasses
from collections.abc import Iterator
from typing import Any


@dataclasses.dataclass(frozen=True)
class Strategy:
    """What differs between devices.

    Attributes:
        wide: Whether one call takes as many runs as fit in memory. If not, threads take a block each.
        steps_per_test: The steps between two tests of whether to go on.
        switches: Whether objectives share a program, which then picks one at every evaluation.
    """

    wide: bool
    steps_per_test: int
    switches: bool


CPU = Strategy(wide=False, steps_per_test=1, switches=True)
# At every test and every branch, an accelerator waits for the host.
ACCELERATOR = Strategy(wide=True, steps_per_test=32, switches=False)

_forced: contextvars.ContextVar[Strategy | None] = contextvars.ContextVar("strategy", default=None)


def strategy_for(device: Any) -> Strategy:
    return _forced.get() or (CPU if device.platform == "cpu" else ACCELERATOR)


@contextlib.contextmanager
def using(strategy: Strategy) -> Iterator[None]:
    """Use this strategy on every device."""
    token = _forced.set(strategy)
    try:
        yield
    finally:
        _forced.reset(token)
