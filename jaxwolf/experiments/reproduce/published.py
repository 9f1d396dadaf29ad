"""The figures that the papers print. `data/published.md` says where they come from."""

import csv
import dataclasses
import decimal
import functools
import importlib.resources
import math
import re

# "3" for a mean of 3.000 was not rounded to one digit.
_FEWEST_DIGITS = 3


@dataclasses.dataclass(frozen=True)
class Figure:
    """One cell of a paper's table.

    Attributes:
        printed: The mean, or the best value of a design problem, as printed. Empty for N/A.
        dim: The stated dimension; None for a design problem.
        runs: The runs behind a mean; None for a best value.
        setting: The population and the budget behind a mean.
        median: Where the paper gives one, it is judged in place of the mean.
    """

    paper: str
    table: int
    algorithm: str
    function: str
    printed: str
    std: float = math.nan
    dim: int | None = None
    runs: int | None = None
    note: str = ""
    setting: tuple[int, int] | None = None
    median: float | None = None

    @property
    def value(self) -> float:
        return float(self.printed or "nan")

    @property
    def last_digit(self) -> float:
        """One unit of the last printed digit, not half, because some tables truncate. Zero is exact."""
        number = decimal.Decimal(self.printed)
        digits = max(len(number.as_tuple().digits), _FEWEST_DIGITS)
        return float(decimal.Decimal(1).scaleb(number.adjusted() + 1 - digits)) if number else 0.0

    @property
    def flags(self) -> list[str]:
        """Such as "IMPOSSIBLE std" and "SUSPECT mean"."""
        return re.findall(r"(?:IMPOSSIBLE|SUSPECT) \w+", self.note)

    @property
    def is_usable(self) -> bool:
        return bool(self.printed) and not {"IMPOSSIBLE mean", "IMPOSSIBLE best"} & set(self.flags)

    @property
    def has_usable_std(self) -> bool:
        doubted = any(flag.endswith(("std", "row")) for flag in self.flags) or "underflow" in self.note
        return self.std >= 0 and not doubted


@functools.cache
def figures() -> tuple[Figure, ...]:
    def cell(row: dict[str, str], column: str) -> Figure:
        labels = row["paper"], int(row["table"]), row["algorithm"], row["function"]
        return Figure(*labels, printed=row[column], note=row["note"])

    means = [
        dataclasses.replace(
            cell(row, "mean"),
            std=float(row["std"] or "nan"),
            dim=int(row["dim"]),
            runs=int(row["runs"]),
            setting=(int(row["pop"]), int(row["budget"])),
            median=float(row["median"]) if "median" in row else None,
        )
        for row in _rows("published.csv") + _rows("igd.csv")
    ]
    return (*means, *(cell(row, "best") for row in _rows("designs.csv")))


def _rows(name: str) -> list[dict[str, str]]:
    text = (importlib.resources.files("jaxwolf.experiments") / "data" / name).read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))
