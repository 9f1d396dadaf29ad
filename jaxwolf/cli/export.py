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

    results = load_results(args.folder)
    (results.to_csv if args.out.suffix.lower() == ".csv" else results.to_ioh)(args.out)
