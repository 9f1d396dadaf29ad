"""The contract that every optimizer keeps, as checks that you can run on your own.

`CHECKS` holds them by name. Each takes an optimizer, and raises if it breaks that part of the contract.
"""

import sys
from collections.abc import Callable

from jaxwolf.api import as_optimizer
from jaxwolf.core.optimizer import Optimizer
from jaxwolf.testing import arguments, ask_tell, batching, stepping

__all__ = ["CHECKS", "check_optimizer"]

CHECKS: dict[str, Callable[[Optimizer], None]] = {
    name.removeprefix("check_"): check
    for module in (arguments, stepping, batching, ask_tell)
    for name, check in vars(module).items()
    if name.startswith("check_")
}


def check_optimizer(optimizer: Optimizer, progress: bool = True) -> None:
    """Run every check, and raise an `ExceptionGroup` of those that fail.

    They compile for up to a minute in all, so with `progress` each is named on standard error as it begins.
    """
    optimizer, failures = as_optimizer(optimizer), []
    for number, (name, check) in enumerate(CHECKS.items(), 1):
        if progress:
            print(
                f"checking {optimizer.name}, {number} of {len(CHECKS)}: {name}", file=sys.stderr, flush=True
            )
        try:
            check(optimizer)
        except Exception as error:
            error.add_note(f"in the check {name!r}: {check.__doc__}")
            failures.append(error)
    if failures:
        raise ExceptionGroup(f"{optimizer.name} breaks the contract", failures)
