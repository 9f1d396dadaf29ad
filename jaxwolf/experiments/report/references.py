"""The references of the methods that a report used, as BibTeX.

Each is read from the `Reference:` section of the docstring of the code that implements it, and holds only
what that section states.
"""

import inspect
import re
import sys
import textwrap
import unicodedata
from collections.abc import Iterator
from typing import Any

from jaxwolf import optimizers
from jaxwolf.experiments.report import statistics
from jaxwolf.experiments.report.comparison import TESTS, Study
from jaxwolf.experiments.report.latex_text import escape
from jaxwolf.problems.catalogue import ENTRIES, SUITES

_NAME = r"(?:(?:van|von|de|der|da) )*[^\W\d_a-z][\w'-]+(?: [A-Z][\w'-]+)?"
_AUTHORS = rf"(?P<author>{_NAME}(?:, {_NAME})*(?: and {_NAME}| et al\.)?)"
_YEAR = r"(?P<year>(?:19|20)\d\d)"
# Authors, "Title", Venue 12, 2014.   or   Authors (2014), "Title", Venue.
_FORMS = re.compile(
    rf'{_AUTHORS}(?:, "(?P<title>[^"]+)",? (?P<venue>.*?),? ?{_YEAR}\.(?!\d)'
    r'| \((?P<date>\d{4})\),? (?:"(?P<quoted>[^"]+)",? ?)?(?P<rest>.*?)\.(?= |$))'
)
_MEETING = re.compile(r"\b(CEC|GECCO|PPSN|EMO|Conference|Congress|Symposium|Workshop|Proceedings)\b")


def bibtex(study: Study) -> str:
    works = {tuple(work.items()): work for method in _methods(study) for work in cited_by(method)}
    entries: dict[str, str] = {}
    for work in works.values():
        title = [word for word in re.findall(r"\w+", work.get("title", "")) if len(word) > 3]
        words = unicodedata.normalize(
            "NFKD", "".join([work["author"].split(" and ")[0], work["year"], *title[:1]])
        )
        key = re.sub("[^a-z0-9]", "", words.lower())
        while key in entries:
            key += "b"
        entries[key] = _entry(key, work)
    return "\n".join(entries.values())


def cited_by(method: Any) -> list[dict[str, str]]:
    """The BibTeX fields of each work that a class, function or module cites."""
    section = re.search(
        r"^References?:\n((?: +.*\n?)+)", inspect.cleandoc(method.__doc__ or ""), re.MULTILINE
    )
    works = []
    for found in _FORMS.finditer(" ".join(section[1].split()) if section else ""):
        title, venue = found["title"] or found["quoted"], found["venue"] or found["rest"]
        if not title:  # An unquoted title runs up to the number of the report, if there is one.
            title, _, venue = [*re.split(r"(^|, )(?=[^,]*\bReport\b)", venue, maxsplit=1), "", ""][:3]
        fields = {
            "author": found["author"].replace(",", " and").replace("et al.", "and others"),
            "title": title,
        }
        if venue and _MEETING.search(venue) and "Report" not in venue:
            fields["booktitle"] = venue
        elif journal := re.fullmatch(r"((?:(?!Report)\D)+) (\d{1,3})", venue or ""):
            fields |= {"journal": journal[1], "volume": journal[2]}
        else:
            fields["howpublished"] = venue
        fields["year"] = found["year"] or found["date"]
        works.append({name: value for name, value in fields.items() if value})
    return works


def _methods(study: Study) -> Iterator[Any]:
    names = [name for label, (name, _) in study.options.items() if label in study.built_in]
    entries = [measure.entry for measure in study.measures.values() if measure.entry]
    # A paper's suite is named after its algorithm, as in gwo2014.
    names += [entry.name.rpartition("/")[0].rstrip("0123456789") for entry in entries]
    yield from (getattr(optimizers, name) for name in dict.fromkeys(names) if name in optimizers.names())
    modules: dict[str, Any] = {
        name.rpartition(".")[2]: each
        for name, each in list(sys.modules.items())
        if name.startswith("jaxwolf.problems.")
    }
    for entry in entries:
        # The module named after a suite that has the problem, or else the one that builds it.
        suites = [
            name for name, members in SUITES.items() if any(ENTRIES[m].build is entry.build for m in members)
        ]
        yield from [modules[name] for name in suites if name in modules] or [inspect.getmodule(entry.build)]
    if references := [measure.reference for measure in study.measures.values() if measure.reference]:
        yield from (references[0].hypervolume, references[0].igd_plus)
    if any(row.tests for row in study.rows.values()):
        yield from (*TESTS.values(), statistics.holm)
    if study.is_comparable:
        yield from (statistics.friedman, statistics.critical_difference)


def _entry(key: str, work: dict[str, str]) -> str:
    kind = "article" if "journal" in work else "inproceedings" if "booktitle" in work else "misc"
    lines = [f"@{kind}{{{key},"]
    for name, value in work.items():
        # Braces keep a title's capitals, and keep an accent or a surname of two words in one piece.
        text = re.sub(r"\\.\{\w\}", r"{\g<0>}", escape(value))
        if name == "author":
            text = " and ".join(f"{{{each}}}" if " " in each else each for each in text.split(" and "))
        field = f"  {name} = {{{{{text}}}}}," if name == "title" else f"  {name} = {{{text}}},"
        lines.append(textwrap.fill(field, 90, subsequent_indent="    ", break_on_hyphens=False))
    return "\n".join([*lines, "}\n"])
