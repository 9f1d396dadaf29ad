"""Copy the runs of several results folders into one."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folders", nargs="+", metavar="FOLDER", help="the folders to read; they are not changed"
    )
    parser.add_argument("--out", required=True, metavar="FOLDER", help="a new folder, or one to add to")


def run(args: argparse.Namespace) -> None:
    from jaxwolf.experiments.exchange.merging import merge_results

    print(merge_results(args.folders, args.out))
