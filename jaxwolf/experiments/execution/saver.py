"""Gathers the blocks of each cell into files of a useful size."""

import collections

from jaxwolf.experiments.execution.outcomes import Outcome
from jaxwolf.experiments.execution.progress import Tally
from jaxwolf.experiments.storage.records import Runs, join, size_of
from jaxwolf.experiments.storage.store import Store

# A cell's new runs go into a file when they are complete, took this long or are this large.
_SECONDS_PER_FILE = 2.0
_BYTES_PER_FILE = 8 * 10**6


class Saver:
    """Counts outcomes and keeps their errors. With no store, as on all hosts but the first, that is all."""

    def __init__(self, store: Store | None, cells: list[str], tally: Tally) -> None:
        self.store, self.cells, self.tally = store, cells, tally
        self.errors: dict[int, str] = {}
        self.waiting: dict[int, list[Runs]] = collections.defaultdict(list)
        self.fullness: dict[int, float] = collections.defaultdict(float)

    def add(self, outcome: Outcome) -> None:
        number = outcome.task
        if outcome.error is not None:
            self.errors.setdefault(number, outcome.error)
        self.tally.add(number, None if outcome.runs is None else len(outcome.runs["run"]))
        if self.store is None:
            return
        if outcome.runs is not None:
            self.waiting[number].append(outcome.runs)
            self.fullness[number] += (
                outcome.seconds / _SECONDS_PER_FILE + size_of(outcome.runs) / _BYTES_PER_FILE
            )
        finished = not self.tally.left.get(number)
        if finished or self.fullness[number] >= 1:
            self._write(number)
        if finished:
            self.store.note(self.cells[number], self.errors.get(number))

    def close(self) -> None:
        """Save what an interruption left."""
        for number in list(self.waiting):
            self._write(number)

    def _write(self, number: int) -> None:
        self.fullness.pop(number, None)
        if self.store is not None and (parts := self.waiting.pop(number, None)):
            self.store.write(self.cells[number], join(parts))
