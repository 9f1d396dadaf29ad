"""Numbers as people and their programs write them."""

import re
import unicodedata
from collections.abc import Iterable

_SPECIAL = r"[-+]?(?:inf|infinity|nan)"
_EXPONENT = r"(?:e[-+]?\d+)?"
_WRITTEN = {
    mark: re.compile(
        rf"{_SPECIAL}|[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}"
    )
    for mark, groups in {".": ", '", ",": ". '"}.items()
}
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u221e": "inf"})


def marks_of(entry: str | float) -> list[str]:
    """The decimal marks with which an entry is a number.

    >>> [marks_of(text) for text in ("1,5E-03", "1.5D+00", "1,500", "F1")]
    [[','], ['.'], ['.', ','], []]
    """
    if not isinstance(entry, str):
        return list(_WRITTEN)
    text = _plain(entry)
    # Nobody groups the digits of a number that has an exponent.
    stray = {".": ",", ",": "."} if "e" in text else {}
    return [
        mark for mark, form in _WRITTEN.items() if form.fullmatch(text) and stray.get(mark, "?") not in text
    ]


def decimal_mark(entries: Iterable[tuple[str, str | float]], delimiter: str | None) -> str:
    """The mark that all these numbers use. Each comes after its place in the file."""
    only: dict[str, str] = {}
    doubtful = None
    for place, entry in entries:
        if len(marks := marks_of(entry)) == 1:
            only.setdefault(marks[0], f"{entry!r} in {place}")
        elif marks and isinstance(entry, str) and ("," in entry or ("." in entry and delimiter == ";")):
            doubtful = doubtful or f"{entry!r} in {place}"
    if len(only) > 1:
        raise ValueError(f"it mixes decimal points and commas: {' and '.join(only.values())}")
    if doubtful and not only:
        raise ValueError(f"{doubtful} may have decimals or thousands; give --decimal . or --decimal ,")
    return next(iter(only), ".")


def read_number(place: str, entry: str | float, mark: str) -> float:
    if not isinstance(entry, str):
        return entry
    if mark not in marks_of(entry):
        found = f"{entry[:40]!r}, which is not a number" if entry else "no value"
        raise ValueError(f"{place} has {found}; write NaN for a run that failed")
    return float(re.sub(rf"[^-+\w{mark}]", "", _plain(entry)).replace(",", "."))


def read_count(place: str, entry: str | float) -> int:
    """A whole number, such as 300,000 or 3.0E+05."""
    if isinstance(entry, str) and re.fullmatch(r"[1-9]\d{0,2}(?:[,. ']\d{3})+", _plain(entry)):
        entry = re.sub(r"\D", "", _plain(entry))
    number = read_number(place, entry, marks[0]) if (marks := marks_of(entry)) else -1.0
    if not (0 <= number < 2**53 and number.is_integer()):
        raise ValueError(f"{place} must be a whole number, got {entry!r}")
    return int(number)


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS).lower()
    return re.sub(r"(?<=[\d.])d(?=[-+]\d)", "e", text)  # Fortran's exponent.
