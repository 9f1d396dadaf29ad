"""Measure how much optimizers rely on the optimum being at the origin."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "optimizers", nargs="+", metavar="OPTIMIZER", help="gwo, 'de(pop_size=50)' or module:name"
    )
    parser.add_argument("--runs", type=int, default=20, help="runs on each function (default: 20)")
    parser.add_argument(
        "--bits", action="store_true", help="measure the pull to all ones or all zeros instead"
    )
    parser.add_argument(
        "--replace", action="store_true", help="replace the saved runs of a changed optimizer"
    )
    add_shared_arguments(parser)


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    """The options that `reproduce` has too."""
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    parser.add_argument("--out", metavar="FOLDER", help="keep the runs there; the same command resumes")
    parser.add_argument(
        "--format", type=str.lower, choices=["terminal", "markdown", "latex", "csv"], default="terminal"
    )
    parser.add_argument("--float32", action="store_true", help="search in single precision")
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def run(args: argparse.Namespace) -> int:
    from jaxwolf.experiments import audit
    from jaxwolf.experiments.report.formats import show
    from jaxwolf.experiments.request.naming import split_list

    optimizers = [name for given in args.optimizers for name in split_list(given)]
    results = audit.measure(
        optimizers, args.runs, args.seed, args.out, not args.quiet, args.bits, args.replace
    )
    show(*audit.tables(results, args.bits), args.format)
    return int(bool(results.failures))
