"""Add another program's runs, from a CSV or Excel file, to a results folder."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a row for each run, or runs, problems or optimizers across")
    add("--out", required=True, metavar="FOLDER", help="the results to add to")
    add("--optimizer", metavar="LABEL", help="default: the table's, or else the name of its sheet or file")
    add("--problem", metavar="LABEL", help="if the table does not name it")
    add("--dim", type=int, help="if the table does not give it; if it does, take only this one")
    add("--errors", action="store_true", help="the numbers are distances from the optimum")
    add("--sheet", metavar="NAME", help="read only this sheet")
    add(
        "--decimal", choices=[".", ","], metavar="MARK", help="a point or a comma, where 1,500 leaves it open"
    )
    add("--encoding", help="of a text file that is neither UTF-8 nor marked, such as cp1252")
    add("--skip-unknown", action="store_true", help="leave out the problems that the folder does not have")
    add("--replace", action="store_true", help="replace earlier imported runs of the same cells")


def run(args: argparse.Namespace) -> None:
    from jaxwolf.experiments.exchange.importing import import_results
    from jaxwolf.experiments.report.document import as_text, counted

    results = import_results(**{name: value for name, value in vars(args).items() if name != "command"})
    imported = [cell for cell in results if cell.imported]
    for label in dict.fromkeys(cell.optimizer for cell in imported):
        runs = [cell.runs for cell in imported if cell.optimizer == label]
        each = counted(max(runs), "run") if len(set(runs)) == 1 else f"{min(runs)} to {max(runs)} runs"
        print(f"{as_text(label)} (imported): {counted(len(runs), 'problem')}, {each} each")
