"""Print the tables and tests of a results folder, or draw its plots."""

import argparse
from pathlib import Path

_SUFFIXES = {".txt": "terminal", ".md": "markdown", ".tex": "latex", ".csv": "csv", ".html": "html"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="the results of a sweep")
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=list(_SUFFIXES.values()),
        help="default: by the ending of --out, else terminal",
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help=f"write to a file: {', '.join(_SUFFIXES)}")
    parser.add_argument("--optimizers", default="", metavar="A,B", help="report only these labels")
    parser.add_argument("--problems", default="", metavar="A,B", help="report only these labels")
    parser.add_argument(
        "--baseline", metavar="OPTIMIZER", help="test the others against this (default: the first)"
    )
    parser.add_argument("--alpha", type=float, default=0.05, help="the significance level (default: 0.05)")
    parser.add_argument("--plots", type=Path, metavar="FOLDER", help="save each plot there as a PDF")
    parser.add_argument(
        "--trace",
        nargs=2,
        action="append",
        default=[],
        metavar=("OPTIMIZER", "PROBLEM"),
        help="also plot this cell's first run over the landscape; may be repeated",
    )


def run(args: argparse.Namespace) -> None:
    format = _format(args)

    from jaxwolf.experiments.report import save_plots, tables, text, write
    from jaxwolf.experiments.report.comparison import Study, subset
    from jaxwolf.experiments.request.naming import split_list
    from jaxwolf.experiments.storage.results import load_results

    results = subset(load_results(args.folder), split_list(args.optimizers), split_list(args.problems))
    study = Study(results, args.baseline, args.alpha)
    if args.out is not None:
        written = write(study, format, args.plots, args.trace)
        args.out.parent.mkdir(parents=True, exist_ok=True)
        args.out.write_text(written, encoding="utf-8")
    elif format == "terminal":
        save_plots(study, args.plots, args.trace)
        text.print_document(tables.document(study))
    else:
        print(write(study, format, args.plots, args.trace), end="")


def _format(args: argparse.Namespace) -> str:
    if args.out is None:
        return str(args.format or "terminal")
    if args.out.is_dir():
        raise ValueError(f"--out must be a file, but {args.out} is a folder")
    if not (format := args.format or _SUFFIXES.get(args.out.suffix.lower())):
        raise ValueError(f"give --format, or end the name {args.out.name!r} in one of {', '.join(_SUFFIXES)}")
    return str(format)
