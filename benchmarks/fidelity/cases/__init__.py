"""What `rivals.py` compares. Each module of this package has a list `CASES`."""

import dataclasses
from typing import Any

from jaxwolf.core.optimizer import Optimizer


@dataclasses.dataclass(frozen=True)
class Published:
    """An optimizer against its rows in a paper's tables, at that paper's population and budget.

    Only for options other than those with which `jaxwolf reproduce` runs it.

    Attributes:
        optimizer: Ours, with the paper's options. Its `pop_size` is replaced.
        paper: Such as "lwoa2017".
        label: The paper's name for the algorithm.
        functions: The paper's labels.
        dim: Picks the rows where the paper has several dimensions.
        remark: Tells this case from others of the same optimizer.
    """

    optimizer: Optimizer
    paper: str
    label: str
    functions: tuple[str, ...] = ("F1", "F5", "F9", "F10", "F11")
    dim: int | None = None
    remark: str = ""


@dataclasses.dataclass(frozen=True)
class Peer:
    """An optimizer against another library's, on two plain and two shifted functions.

    Attributes:
        optimizer: Ours. A subclass that copies the peer's departures is selected by its parent's name.
        library: "mealpy", "niapy", "opytimizer" or "pygmo".
        algorithm: The peer's class, such as "OriginalSCA".
        options: The peer's own, apart from the population size and the number of steps.
        remark: Tells this case from others of the same optimizer.
    """

    optimizer: Optimizer
    library: str
    algorithm: str
    options: dict[str, Any] = dataclasses.field(default_factory=dict)
    dim: int = 10
    steps: int = 60
    remark: str = ""
