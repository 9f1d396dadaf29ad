"""Whether new cells may join a folder, and which saved runs they continue, leave aside or replace."""

import dataclasses
from collections.abc import Callable

from jaxwolf.experiments.storage.manifest import Manifest
from jaxwolf.experiments.storage.records import Pair, Record, labels

KINDS = ("optimizer", "problem")
# Given a problem's key and the IDs of its cells, whether it still has their values at their solutions.
Recheck = Callable[[str, list[str]], bool]


class Conflict(ValueError):
    """`replaceable` says whether replacing some runs would resolve it."""

    def __init__(self, cause: str, replaceable: bool = False) -> None:
        super().__init__(cause)
        self.replaceable = replaceable


class Extension:
    """The manifests that follow when `new` joins `old`. Only saved runs can cause a conflict.

    Attributes:
        cells: Where the runs of each of the new cells go.
        during: What the folder says while they are made. Runs that are to be replaced are still in it.
        after: What it says once they are complete.
        warnings: What the user should know.
    """

    def __init__(
        self, old: Manifest, new: Manifest, has_runs: Callable[[str], bool], replace: bool, recheck: Recheck
    ) -> None:
        self._replace, self._recheck = replace, recheck
        self._saved = {pair: cell for pair, cell in old.cells.items() if has_runs(cell)}
        imported = {record.key for record in old.optimizers if record.imported}
        # Imported runs depend neither on the settings nor on our code for their problem.
        self._made = {pair: cell for pair, cell in self._saved.items() if pair[0] not in imported}
        self._unverified = set(old.unverified | new.unverified)
        self._stale: tuple[set[str], set[str]] = set(), set()
        self.warnings: list[str] = []
        if not self._saved:
            self.cells, self.during, self.after = new.cells, new, new
            return
        if self._made and (cause := _differences(*map(dataclasses.asdict, (old.settings, new.settings)))):
            raise Conflict(f"its runs were made with {cause}")
        rows = self._joined(0, old.optimizers, new.optimizers)
        columns = self._joined(1, old.problems, new.problems)
        kept = {pair: cell for pair, cell in self._saved.items() if not self._is_stale(pair)}
        redone = self._doubtful(new, kept) if replace else set()
        self.cells = {
            pair: cell if pair in redone else kept.get(pair, cell) for pair, cell in new.cells.items()
        }
        versions = old.versions + [each for each in new.versions if each not in old.versions]
        joined = old.replace(settings=new.settings, unverified=frozenset(self._unverified), versions=versions)
        current = {pair: cell for pair, cell in old.cells.items() if not self._is_stale(pair)}
        self.after = joined.replace(
            optimizers=rows[1], problems=columns[1], cells=current | self.cells
        ).without()
        unaffected = {pair: cell for pair, cell in self.cells.items() if not self._is_stale(pair)}
        self.during = joined.replace(
            optimizers=rows[0], problems=columns[0], cells=old.cells | unaffected | self._saved
        )
        self._warn_of_doubts(new)
        self._warn_of_losses(new)

    def _warn_of_doubts(self, new: Manifest) -> None:
        doubted = {row for (row, _), cell in self.after.cells.items() if cell in self.after.unverified}
        self.warnings += [
            f"the runs of {label!r} were saved under another version of jaxwolf or JAX, whose fingerprint "
            "cannot vouch for its present code. They are kept; if the code has changed, pass --replace "
            "(replace=True)"
            for label, record in zip(labels(new.optimizers), new.optimizers, strict=True)
            if record.key in doubted
        ]

    def _warn_of_losses(self, new: Manifest) -> None:
        rows, columns = (
            {record.key: (record.identity, label) for record, label in zip(each, labels(each), strict=True)}
            for each in (self.during.optimizers, self.during.problems)
        )
        redone = {(rows[row][0], columns[column][0]) for row, column in new.cells}
        lost = [
            f"{rows[row][1]} on {columns[column][1]}"
            for row, column in self.replaced
            if (rows[row][0], columns[column][0]) not in redone
        ]
        if lost:
            listed = ", ".join(lost[:3]) + (f" and {len(lost) - 3} more cells" if len(lost) > 3 else "")
            self.warnings.append(f"once it is complete, this sweep also removes the runs of {listed}")

    @property
    def replaced(self) -> dict[Pair, str]:
        """The saved cells that `after` no longer holds."""
        return {pair: cell for pair, cell in self._saved.items() if self.after.cells.get(pair) != cell}

    def _is_stale(self, pair: Pair) -> bool:
        return pair[0] in self._stale[0] or pair[1] in self._stale[1]

    def _doubtful(self, new: Manifest, kept: dict[Pair, str]) -> set[Pair]:
        return {pair for pair in new.cells if kept.get(pair) in self._unverified}

    def _joined(self, axis: int, old: list[Record], new: list[Record]) -> tuple[list[Record], list[Record]]:
        """The optimizers or the problems, during the work and after it."""
        in_use: dict[str, list[str]] = {}
        for pair, cell in (self._made if axis else self._saved).items():
            in_use.setdefault(pair[axis], []).append(cell)
        during, after = ({record.key: record for record in old} for _ in range(2))
        namesakes: dict[str, list[Record]] = {}
        for record in old:
            namesakes.setdefault(record.identity, []).append(record)
        for label, record in zip(labels(new), new, strict=True):
            subject, updated = f"the {KINDS[axis]} {label!r}", record
            for known in namesakes.get(record.identity, ()):
                if known.key not in in_use:
                    if known.key != record.key and not axis:
                        del during[known.key], after[known.key]
                elif (
                    known.revision != record.revision and not self._replace and _is_same_class(known, record)
                ):
                    if record.key not in in_use:
                        self.warnings.append(
                            f"{subject} is at revision {record.revision}, and its saved runs are of revision "
                            f"{known.revision}. Both are kept, the older labelled with its revision; "
                            "--replace (replace=True) keeps only the new runs"
                        )
                elif (cause := self._change(subject, known, record, in_use[known.key], axis)) is None:
                    # Its facts are the new ones: a corrected `optimum` changes no run.
                    updated = dataclasses.replace(
                        record, shown=known.shown, traces=known.traces | record.traces
                    )
                elif self._replace and not known.imported:
                    self._stale[axis].add(known.key)
                    if known.key != record.key:
                        del after[known.key]
                else:
                    raise Conflict(
                        f"{subject} has changed since its runs were made: {cause}", not known.imported
                    )
            after[record.key] = updated
            if record.key not in self._stale[axis]:
                during[record.key] = updated
        return list(during.values()), list(after.values())

    def _change(self, subject: str, known: Record, record: Record, cells: list[str], axis: int) -> str | None:
        """Why the saved runs are not this record's; None if they are, or may be."""
        if known.imported != record.imported:
            return "the saved runs were imported" if known.imported else "the new runs were imported"
        if not _is_same_class(known, record) or known.revision != record.revision:
            return "its code differs"
        if not known.has_data_of(record) or known.facts.get("maximize") != record.facts.get("maximize"):
            options = _differences(*(each.facts.get("options", {}) for each in (known, record)))
            return f"it had {options}" if options else "its code or data differ"
        # Code that failed to trace made no runs, so mending it is no change.
        worked = {key: trace for key, trace in known.traces.items() if trace[0]}
        shared = [(worked[key], trace) for key, trace in record.traces.items() if key in worked]
        tracers = [(then[1], now[1]) for then, now in shared if then[0] != now[0]]
        if any(then == now for then, now in tracers):
            return "its code differs"
        if not tracers and (shared or not record.traces):
            return None
        if not axis:
            self._unverified.update(cells)
        elif self._recheck(record.key, cells):
            self.warnings.append(
                f"{subject} was saved under another version of jaxwolf or JAX, whose fingerprint cannot "
                "vouch for its present code. Its runs are kept; if the code has changed, drop them"
            )
        else:
            return "it has other values at the saved solutions"
        return None


def _is_same_class(known: Record, record: Record) -> bool:
    return known.facts.get("optimizer_name") == record.facts.get("optimizer_name")


def _differences(old: dict[str, object], new: dict[str, object]) -> str:
    return " and ".join(
        f"{name}={old.get(name)}, not {value}" for name, value in new.items() if old.get(name) != value
    )
