"""Rerun a paper's experiments, and set the results beside its tables."""

import argparse
import contextlib
import tempfile
from pathlib import Path

from jaxwolf.cli.audit import add_shared_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paper", metavar="PAPER", help="gwo2014, lwoa2017, dlgwo2022, dolgwo2022, igwo2023 or mogwo2016"
    )
    parser.add_argument("--list", action="store_true", help="show the paper's experiments, and run nothing")
    parser.add_argument(
        "--quick", action="store_true", help="only the paper's own algorithm, on a few functions"
    )
    parser.add_argument("--experiments", default="", metavar="A,B", help="only these experiments")
    parser.add_argument("--algorithms", default="", metavar="A,B", help="only these, by the paper's labels")
    parser.add_argument("--problems", default="", metavar="F1,F9", help="only these, by the paper's labels")
    parser.add_argument("--runs", type=int, help="default: the paper's")
    parser.add_argument(
        "--budget",
        type=float,
        default=1.0,
        metavar="SHARE",
        help="a share of the paper's budget; nothing is then judged",
    )
    parser.add_argument(
        "--data", type=Path, metavar="FOLDER", help="the original files of the composite functions"
    )
    add_shared_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from jaxwolf.core.checks import match_name
    from jaxwolf.experiments.report.formats import show
    from jaxwolf.experiments.reproduce import running, tables
    from jaxwolf.experiments.reproduce.papers import PAPERS
    from jaxwolf.experiments.reproduce.selection import select
    from jaxwolf.experiments.reproduce.verdict import Verdict
    from jaxwolf.experiments.request.naming import split_list

    paper = PAPERS[match_name("paper", args.paper, PAPERS)]
    if args.list:
        listing = tables.catalogue(paper)
        show(listing, listing.tables[0], args.format)
        return 0
    names, algorithms, problems = map(split_list, (args.experiments, args.algorithms, args.problems))
    experiments = select(paper, names, algorithms, problems, args.runs, args.budget, args.quick)
    # All built first, so that missing data is reported before hours of work.
    cases = {each: list(running.cases(paper, each, args.data)) for each in experiments}
    with contextlib.nullcontext(args.out) if args.out else tempfile.TemporaryDirectory() as out:
        outcome = {
            each: running.run(paper, each, cases[each], Path(out), args.seed, progress=not args.quiet)
            for each in experiments
        }
    show(tables.document(paper, outcome), tables.flat_table(paper, outcome), args.format)
    return int(any(line.verdict == Verdict.FAILED for lines in outcome.values() for line in lines))
