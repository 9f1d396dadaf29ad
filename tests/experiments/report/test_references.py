import re

import pytest

import jaxwolf as jw
from jaxwolf.experiments.report import references, report
from jaxwolf.problems.cec import cec2014, cec2017
from tests.experiments.report.samples import cell, imported, results_of


def keys_of(cells):
    return re.findall(r"@\w+{(\w+),", report(results_of(cells), "bibtex"))


def test_a_report_cites_what_it_used_and_no_more():
    assert report(results_of([cell("a", "x", [1])]), "bibtex") == (
        "@article{mirjalili2014grey,\n"
        "  author = {Mirjalili and Mirjalili and Lewis},\n"
        "  title = {{Grey Wolf Optimizer}},\n"
        "  journal = {Advances in Engineering Software},\n"
        "  volume = {69},\n"
        "  year = {2014},\n"
        "}\n"
    )
    rivals = [
        cell("woa", "x", [1], optimizer_name="woa", optimizer_source="mine:woa", problem_name="cec2017/F1"),
        imported("de", "x", [2], optimizer_name="de"),
    ]
    assert keys_of(rivals) == [
        "awad2016problem",
        "wilcoxon1945individual",
        "welch1947generalization",
        "holm1979simple",
    ]
    ranked = [
        cell(o, p, [1], optimizer_name=o, problem_name="gwo2014/F1") for o in ("dlgwo", "lfgwo") for p in "xy"
    ]
    keys = keys_of(ranked)
    assert keys[:2] + keys[-2:] == [
        "liu2022dimensional",
        "mirjalili2014grey",
        "friedman1937ranks",
        "demsar2006statistical",
    ]


@pytest.mark.parametrize("format", ["markdown", "latex"])
def test_a_document_lists_them(format):
    assert "@article{mirjalili2014grey," in report(results_of([cell("a", "x", [1])]), format)


def test_every_optimizers_references_are_read_whole():
    """They are written as: Surname, Surname and Surname, "Title", Venue 12, 2014."""
    for name in jw.optimizers.names():
        method = getattr(jw, name)
        stated = " ".join(method.__doc__.partition("Reference:")[2].partition("\n\n")[0].split())
        works = references.cited_by(method)
        assert [work["title"] for work in works] == re.findall(r'"([^"]+)"', stated), name
        if works:
            assert works[0]["author"] == stated.partition(', "')[0].replace(",", " and"), name


def test_reports_are_read_with_or_without_a_title():
    assert references.cited_by(cec2014)[0]["howpublished"] == "Technical Report 201311"
    assert references.cited_by(cec2017)[0]["title"].endswith("Real-Parameter Numerical Optimization")
