"""Run optimizers on problems many times, save every run, and compare them."""

import argparse
import contextlib
import sys
from pathlib import Path
from typing import Any

_BUDGETS = ("steps", "evals", "evals_per_dim")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    several: dict[str, Any] = {"action": "extend", "nargs": "+"}
    add("file", nargs="?", type=Path, metavar="FILE.toml", help="these options in a file; flags override it")
    add("--optimizers", **several, metavar="A,B", help="gwo, 'gwo(pop_size=40)' or module:name")
    add("--problems", **several, metavar="A,B", help="gwo2014/F1-F9, 'sphere(dim=5)' or module:name")
    add("--runs", type=number, help="runs in each cell (default: 30)")
    add("--steps", type=number, help="the budget in steps")
    add("--evals", type=number, help="the budget in evaluations")
    add("--evals-per-dim", type=number, metavar="EVALS", help="that budget per dimension (with none: 10,000)")
    add("--patience", type=number, metavar="EVALS", help="end a run after so many without a gain")
    add("--tol", type=number, help="the largest gain that does not count (default: 0)")
    add("--seed", type=number, help="default: 0")
    add("--out", metavar="FOLDER", help="save the runs there; the same command resumes or extends it")
    add("--replace", action="store_true", default=None, help="replace the saved runs of whatever has changed")
    add("--grid", action="append", metavar="OPTION=A,B", help="pop_size=20,40 or gwo.a=1,2; may be repeated")
    add("--dims", **several, metavar="A,B", help="dimensions, for the problems that have a choice")
    add("--shifts", **several, metavar="A,B", help="move the optima by these shares of the range")
    add("--history", type=number, metavar="POINTS", help="points in each run's curve (default: 51)")
    add("--memory", metavar="SIZE", help="such as 2GB (default: half the memory)")
    add("--devices", type=number, metavar="N", help="use N of this host's devices (default: all)")
    add("--float32", action="store_true", default=None, help="search in single precision")
    add("--quiet", action="store_true", help="show no progress")
    hosts = parser.add_argument_group("several hosts", "Give all three, and start the command on each host.")
    hosts.add_argument("--coordinator", metavar="HOST:PORT", help="the address of process 0")
    hosts.add_argument("--processes", type=int, metavar="N", help="how many processes there are")
    hosts.add_argument("--process-id", type=int, metavar="I", help="which this is, from 0")


def number(text: str) -> int | float:
    """Also 1e5. The sweep says whether it had to be whole."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def complete(args: argparse.Namespace) -> None:
    """Fill in what the flags leave open from the file, before JAX is set up."""
    from jaxwolf.cli.config import read_config

    if args.file is not None:
        settings = read_config(args.file)
        if any(getattr(args, budget) is not None for budget in _BUDGETS):
            settings |= dict.fromkeys(_BUDGETS)
        vars(args).update({key: value for key, value in settings.items() if getattr(args, key) is None})
    for flag in ("optimizers", "problems"):
        if getattr(args, flag) is None:
            raise ValueError(f"give --{flag}, or set {flag} in a TOML file; 'jaxwolf list' shows the names")
    if len({each is None for each in (args.coordinator, args.processes, args.process_id)}) > 1:
        raise ValueError("give all of --coordinator, --processes and --process-id, or none")


def run(args: argparse.Namespace) -> int:
    import jax

    from jaxwolf.experiments.execution.hosts import join_cluster

    if args.coordinator is not None:
        # A sweep needs no CPU collectives, which would listen on a second address.
        jax.config.update("jax_cpu_collectives_implementation", None)
        # JAX would otherwise swallow the SIGTERM with which a scheduler ends a job.
        jax.config.update("jax_enable_preemption_service", False)
        join_cluster(args.coordinator, args.processes, args.process_id)

    from jaxwolf.experiments.report.overview import print_overview
    from jaxwolf.experiments.sweep import sweep

    given = {
        "runs": args.runs,
        "max_steps": args.steps,
        "max_evals": args.evals,
        "evals_per_dim": args.evals_per_dim,
        "patience": args.patience,
        "tol": args.tol,
        "replace": args.replace,
        "key": args.seed,
        "out": args.out,
        "grid": _grid(args.grid),
        "dims": _values(args.dims),
        "shifts": _values(args.shifts),
        "history": args.history,
        "memory": args.memory,
        "devices": args.devices,
    }
    options = {name: value for name, value in given.items() if value is not None}
    with contextlib.ExitStack() as stack:
        if args.file is not None:  # Its `module:name` may lie beside it.
            sys.path.append(folder := str(args.file.absolute().parent))
            stack.callback(sys.path.remove, folder)
        results = sweep(args.optimizers, args.problems, **options, progress=not args.quiet)
    if jax.process_index() > 0:
        return 0
    if next(iter(results), None) is not None:
        print_overview(results, args.out)
    return int(bool(results.failures))


def _values(given: Any) -> list[Any] | None:
    from jaxwolf.experiments.request.naming import read_value, split_list

    if given is None:
        return None
    return [
        value
        for each in (given if isinstance(given, list) else [given])
        for value in (map(read_value, split_list(each)) if isinstance(each, str) else [each])
    ]


def _grid(given: list[str] | dict[str, Any] | None) -> dict[str, Any] | None:
    if not isinstance(given, list):
        return given
    grid: dict[str, Any] = {}
    for text in given:
        option, equals, values = text.partition("=")
        if not equals:
            raise ValueError(f"--grid takes OPTION=A,B such as pop_size=20,40; got {text!r}")
        grid.setdefault(option.strip(), []).extend(_values(values))
    return grid
