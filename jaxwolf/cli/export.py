"""Write every run of a results folder for IOHanalyzer, or as CSV."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", help="the results of a sweep")
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="PATH",
        help="a new folder in IOHanalyzer's format, or FILE.csv",
    )


def run(args: argparse.Namespace) -> None:
    from jaxwolf.experiments.storage.loading import load_results

    if args.out.suffix.lower() in (".xlsx", ".zip"):
        raise ValueError(f"--out must be a folder or end in .csv, got {args.out.name!r}")
    results = load_results(args.folder)
    args.out.parent.mkdir(parents=True, exist_ok=True)
    (results.to_csv if args.out.suffix.lower() == ".csv" else results.to_ioh)(args.out)
