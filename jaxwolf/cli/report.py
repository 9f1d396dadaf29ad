"""Print the tables and tests of a results folder, or draw its plots."""

import argparse
from pathlib import Path

_SUFFIXES = {
    ".txt": "terminal",
    ".md": "markdown",
    ".tex": "latex",
    ".csv": "csv",
    ".html": "html",
    ".xlsx": "xlsx",
    ".bib": "bibtex",
}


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
    parser.add_argument("--raw", action="store_true", help="show values where a suite's custom is the error")
    parser.add_argument(
        "--tables", type=Path, metavar="FOLDER", help=r"save each table there, for LaTeX's \input"
    )
    parser.add_argument("--plots", type=Path, metavar="FOLDER", help="save each plot there as a PDF")
    parser.add_argument(
        "--trace",
        nargs=2,
        action="append",
        default=[],
        metavar=("OPTIMIZER", "PROBLEM"),
        help="also plot this cell's first run over the landscape; may be repeated. For your own optimizer "
        "or problem, it imports the module that the sweep used",
    )
    parser.add_argument(
        "--trace-optimizer", metavar="MODULE:NAME", help="trace with this, if the optimizer has moved"
    )


def run(args: argparse.Namespace) -> None:
    format = _format(args)
    if args.trace_optimizer and not args.trace:
        raise ValueError("--trace-optimizer needs --trace OPTIMIZER PROBLEM")

    from jaxwolf.experiments.report import write
    from jaxwolf.experiments.report.comparison import Study, subset
    from jaxwolf.experiments.request.naming import split_list
    from jaxwolf.experiments.storage.loading import load_results

    results = subset(load_results(args.folder), split_list(args.optimizers), split_list(args.problems))
    study = Study(results, args.baseline, args.alpha, args.raw)
    traces = [(*pair, *filter(None, [args.trace_optimizer])) for pair in args.trace]
    printed = args.out is None and format == "terminal"
    written = write(study, None if printed else format, args.plots, traces, args.tables)
    if args.out is None:
        print(written, end="")
    else:
        args.out.parent.mkdir(parents=True, exist_ok=True)
        args.out.write_bytes(written.encode() if isinstance(written, str) else written)


def _format(args: argparse.Namespace) -> str:
    if args.out is None:
        if args.format == "xlsx":
            raise ValueError("a workbook cannot be printed: give --out FILE.xlsx")
        return str(args.format or "terminal")
    if args.out.is_dir():
        raise ValueError(f"--out must be a file, but {args.out} is a folder")
    if not (format := args.format or _SUFFIXES.get(args.out.suffix.lower())):
        raise ValueError(f"give --format, or end the name {args.out.name!r} in one of {', '.join(_SUFFIXES)}")
    return str(format)
