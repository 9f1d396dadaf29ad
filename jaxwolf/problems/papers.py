"""The suites with labels F1, F2, ...: each paper's, with its own boxes, and the competitions'."""

from collections.abc import Sequence

from jaxwolf.problems import bbob, cec, cec2006, classical, composite
from jaxwolf.problems.entry import Entry

_FUNCTIONS = {entry.function: entry for entry in classical.ENTRIES}


def _members(functions: str, dim: int, **boxes: tuple[float, float]) -> list[Entry]:
    entries = {name: _FUNCTIONS[name] for name in functions.split()}
    for name, (lower, upper) in boxes.items():
        entries[name] = entries[name].replace(lower=lower, upper=upper)
    return [entry.resized(dim if entry.scalable else None) for entry in entries.values()]


_YAO = _members(
    """sphere schwefel_2_22 schwefel_1_2 schwefel_2_21 rosenbrock step noisy_quartic
    schwefel_2_26 rastrigin ackley griewank penalized_1 penalized_2
    foxholes kowalik six_hump_camel branin goldstein_price hartmann_3 hartmann_6
    shekel_5 shekel_7 shekel_10""",
    dim=30,
)

# None stands for a function that was withdrawn, so that the others keep their numbers.
SUITES: dict[str, Sequence[Entry | None]] = {
    "gwo2014": _YAO + composite.ENTRIES,
    "dlgwo2022": _YAO,
    "lwoa2017": _members(
        """sphere schwefel_2_22 schwefel_1_2 schwefel_2_21 rosenbrock step noisy_quartic_unweighted
        alpine rastrigin ackley griewank penalized_1 zakharov
        foxholes kowalik branin goldstein_price shekel_5 shekel_7 shekel_10 drop_wave schaffer easom""",
        dim=50,
        goldstein_price=(-5, 5),
    ),
    "dolgwo2022": [entry.replace(reports_error=False) for entry in cec.CEC2014[:23]],
    "igwo2023": _members(
        """sphere schwefel_2_22 schwefel_2_21 noisy_quartic sum_powers sum_squares quartic
        alpine ackley griewank zakharov""",
        dim=30,
    ),
    "cec2014": cec.CEC2014,
    "cec2017": cec.CEC2017,
    "cec2022": cec.CEC2022,
    "cec2006": cec2006.ENTRIES,
    "bbob": bbob.ENTRIES,
}
