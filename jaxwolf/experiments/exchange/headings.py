"""What the headings and labels of other people's tables mean."""

import re
import unicodedata
from collections.abc import Sequence

from jaxwolf.experiments.storage.records import Record, labels
from jaxwolf.problems.catalogue import ENTRIES

_ROLES = {
    "optimizer": "optimizer optimiser algorithm algo alg method solver",
    "problem": "problem function func fn benchmark testfunction benchmarkfunction fid",
    "dim": "dim d dimension dimensionality ndim",
    "shift": "shift",
    "run": "run trial repetition rep repeat replicate",
    "seed": "seed",
    "evals": "numevals evals evaluation nfev nfe fes fe functionevaluation",
    "violation": "violation constraintviolation cv",
    "value": "fun value fitness result cost objective score fval fbest fx y objectivevalue fitnessvalue "
    "functionvalue",
    "error": "error err errorvalue",
    "summary": "mean average avg ave std stdev stddev sd standarddeviation variance median best worst min "
    "max minimum maximum rank total sum p pvalue",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}


def plain(entry: str | float) -> str:
    """Without case, punctuation or leading zeros.

    >>> plain("CEC2014_F01"), plain(3.0)
    ('cec2014f1', '3')
    """
    text = unicodedata.normalize("NFKC", as_label(entry)).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"(?<![\d.])0+(?=\d)", "", text))


def as_label(entry: str | float) -> str:
    return entry if isinstance(entry, str) else repr(entry).removesuffix(".0")


def role_of(heading: str | float) -> str | None:
    """What a column holds, if its heading says.

    >>> [role_of(each) for each in ("Function No.", "Best fitness", "Best", "Mean error", "Run 2")]
    ['problem', 'value', 'summary', 'summary', None]
    """
    word = plain(heading)
    # A stem must not be too short, or the optimizers PS and DS would be a p-value and a dimension.
    stem = re.sub(r"^(?:best|final)+|(?<=..)(?:name|id|no|number|num|index)$|(?<=...)s$", "", word)
    if re.match("(?:mean|average|avg|std|median|worst).", word) and re.search("err|fit|val|dev|cost", word):
        return "summary"
    return _ROLE_OF.get(word) or _ROLE_OF.get(stem) or _ROLE_OF.get(re.sub("^(?:best|final)+", "", word))


def names_a_run(heading: str | float) -> bool:
    return bool(re.fullmatch(r"(?:run|r|trial|rep|seed|var)(?:no)?\d+", plain(heading)))


class Problems:
    """Finds a folder's problems by the names that other people give them, such as `F1`, `f01` or `1`."""

    def __init__(self, records: Sequence[Record]) -> None:
        newest = {record.identity: record.key for record in sorted(records, key=lambda each: each.revision)}
        self._labelled = {
            label: record
            for label, record in zip(labels(records), records, strict=True)
            if newest[record.identity] == record.key
        }
        self._names = {label: _names_of(label, record) for label, record in self._labelled.items()}

    def knows(self, name: str | float) -> bool:
        return any(plain(name) in names for names in self._names.values())

    def find(self, name: str, dim: int | None, shift: float | None) -> Record | None:
        found = [
            label
            for label, record in self._labelled.items()
            if plain(name) in self._names[label]
            and (dim is None or record.facts["dim"] in (0, dim))
            and shift in (None, record.facts["shift"])
        ]
        found = [name] if name in found else found
        if len(found) > 1:
            raise ValueError(
                f"{name!r} may be {' or '.join(found[:4])}; give the dimension in a column or with --dim, or "
                "write the whole label"
            )
        return self._labelled[found[0]] if found else None

    def __str__(self) -> str:
        return ", ".join(list(self._labelled)[:6]) + ", ..." * (len(self._labelled) > 6)


def _names_of(label: str, record: Record) -> set[str]:
    names = {label, record.name}
    if entry := ENTRIES.get(record.facts.get("problem_name") or ""):
        names |= {entry.name, entry.function}
    for name in list(names):
        suite, _, member = name.rpartition("/")
        names.add(member)
        if numbered := re.fullmatch(r"[FfGg](\d+)", member):
            short = re.sub(r"20(?=\d\d$)", "", suite)
            prefixes = "", "F", "function", "func", suite, f"{short}F"
            names |= {f"{prefix} {numbered[1]}" for prefix in prefixes}
    return set(map(plain, names)) - {""}
