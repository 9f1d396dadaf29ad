"""Check and time jaxwolf on this machine's devices, and print a report to paste into an issue."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-runs",
        type=int,
        default=65_536,
        metavar="N",
        help="time at most N runs at once (default: 65536)",
    )
    parser.add_argument(
        "--optimizers", default="gwo,lwoa,dolgwo,cmaes,wolfpack", metavar="A,B", help="those to check"
    )
    parser.add_argument("--float32", action="store_true", help="use single precision, as a TPU must")


def run(args: argparse.Namespace) -> int:
    from jaxwolf.experiments import doctor
    from jaxwolf.experiments.report.text import to_markdown
    from jaxwolf.experiments.request.naming import read_optimizer, split_list

    document, sound = doctor.examine(
        [read_optimizer(each) for each in split_list(args.optimizers)], args.max_runs
    )
    print(to_markdown(document), end="")
    return int(not sound)
