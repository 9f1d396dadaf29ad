"""Reads a CSV or Excel file, however it was saved, into rows of text and numbers."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from jaxwolf.core.files import read_text

_MOST_BYTES, _MOST_UNPACKED_BYTES, _MOST_ENTRIES = 100 * 10**6, 10**9, 2 * 10**7
# In order of preference: a comma may be a decimal mark, and a space a part of a label.
_DELIMITERS = "\t;|,"
# Marks of byte order and width, and a terminal's colours.
_INVISIBLE = re.compile(r"[\ufeff\u200b]|\x1b\[[\d;]*m")


class Row(NamedTuple):
    """`entries` are trimmed text, or floats where a workbook holds numbers."""

    number: int
    entries: list[str | float]

    @property
    def filled(self) -> list[str | float]:
        return [entry for entry in self.entries if entry != ""]


class Sheet(NamedTuple):
    """The rows that are not blank. A text file has no `name`, and a workbook no `delimiter`."""

    name: str | None
    rows: list[Row]
    delimiter: str | None = None


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """The file's content says what it is, whatever its name ends in."""
    with open(path, "rb") as file:
        data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise ValueError("it is over 100 MB, which is too large for a table of final values")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an .xls or password-protected workbook; save it as .xlsx or CSV")
    if data.startswith(b"MATLAB "):
        raise ValueError("it is a MAT-file; save the values with writetable, as .xlsx or CSV")
    return _workbook(data) if data.startswith(b"PK\x03\x04") else [_delimited(_decoded(data, encoding))]


def _decoded(data: bytes, encoding: str | None) -> str:
    hint = "save it as UTF-8, or give its encoding, such as --encoding cp1252"
    if encoding is None and b"\0" in data[:8] and not data.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0")):
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = read_text(data, encoding or "utf-8")
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not {encoding or 'UTF-8'}; {hint}") from None
    if "\0" in text:
        raise ValueError(f"it is not text; {hint}")
    return text.rstrip("\x1a")


def _delimited(text: str) -> Sheet:
    declared = re.match(r'"?sep=(.)"?$', text, re.IGNORECASE | re.MULTILINE)
    text = text[declared.end() :] if declared else text
    # Blanked and not removed, so that messages give the right line.
    text = re.sub(r"^[#%](?:[ #%].*|[^\n,;\t|]*)$", "", text, flags=re.MULTILINE)
    lines = [line for line in re.sub(r'"[^"]*"', "x", text).split("\n") if line.strip()][:1000]
    shared = [mark for mark in _DELIMITERS if 2 * sum(mark in line.strip(" ") for line in lines) > len(lines)]
    delimiter = declared[1] if declared else shared[0] if shared else None
    if delimiter is None:
        spaced = sum(bool(re.search(r"\d +[-+]?\.?\d", line)) for line in lines)
        delimiter = " " if 2 * spaced >= len(lines) else next((d for d in _DELIMITERS if d in text), ",")
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, list(map(_entry, entries))) for entries in reader]
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} is not CSV: {error}") from None
    return Sheet(None, [row for row in rows if row.filled], delimiter)


def _workbook(data: bytes) -> list[Sheet]:
    try:
        import openpyxl
    except ImportError:
        raise ImportError('reading a workbook needs openpyxl: pip install "jaxwolf[report]"') from None
    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > _MOST_UNPACKED_BYTES
        ):
            raise ValueError("it unpacks to over 1 GB")
        with warnings.catch_warnings(action="ignore"):  # About styles, which do not matter here.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=each)
                for each in (True, False)
            )
            shown = [page for page in values.worksheets if page.sheet_state == "visible"]
            return [Sheet(page.title.strip(), _rows(page, formulas[page.title])) for page in shown]
    except Exception as error:  # Damage shows up as any of a dozen kinds of error.
        raise ValueError(f"it cannot be read as an .xlsx workbook: {error}") from None


def _rows(*pages: Any) -> list[Row]:
    """A formula whose result was never saved stays a formula, so that it is not taken for a blank."""
    rows, count = [], 0
    for page in pages:
        page.reset_dimensions()  # Some programs state a wrong size.
    for number, both in enumerate(zip(*(page.iter_rows(values_only=True) for page in pages), strict=True), 1):
        if (count := count + len(both[0]) + 1) > _MOST_ENTRIES:
            raise ValueError(f"a sheet has over {_MOST_ENTRIES:,} cells")
        entries = [formula if value is None else value for value, formula in zip(*both, strict=True)]
        rows.append(Row(number, list(map(_entry, entries))))
    return [row for row in rows if row.filled]


def _entry(value: Any) -> str | float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    text = _INVISIBLE.sub("", unicodedata.normalize("NFC", str("" if value is None else value)))
    text = " ".join(text.split())
    # Spreadsheets guard text with an apostrophe or as ="text", and MATLAB quotes it.
    guarded = re.fullmatch(r"""="(.*)"|'(.*)'|'([-+=@\d].*)""", text)
    return guarded[guarded.lastindex or 0].strip() if guarded else text
