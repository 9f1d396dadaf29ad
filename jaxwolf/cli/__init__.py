"""The `jaxwolf` command.

Each subcommand is a module with `add_arguments(parser)` and `run(args)`. They import JAX, NumPy and rich only
inside `run`, so that `--help` answers at once.
"""

import argparse
import contextlib
import importlib
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from jaxwolf import __version__

__all__ = ["main"]

_COMMANDS = {
    "sweep": "sweep",
    "list": "listing",
    "report": "report",
    "reproduce": "reproduce",
    "audit": "audit",
    "import": "importing",
    "merge": "merge",
    "drop": "drop",
    "export": "export",
    "doctor": "doctor",
}
_FAILED, _REFUSED, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code: 0 for success, 1 if work failed, and 2 for bad input."""
    if argv is None and isinstance(sys.stdout, io.TextIOWrapper):
        # A label that the terminal cannot show must not cost the whole table.
        sys.stdout.reconfigure(errors="replace")
    parser = _parser()
    try:
        args = parser.parse_args(argv)
        if args.command is None:
            parser.print_help()
            return 0
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        with warnings.catch_warnings(), contextlib.ExitStack() as stack:
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            module = _module(args.command)
            if hasattr(module, "complete"):
                module.complete(args)
            stack.enter_context(_precision(x64=not getattr(args, "float32", False)))
            code = module.run(args) or 0
        sys.stdout.flush()
        return int(code)
    except KeyboardInterrupt:
        resumable = args.command not in ("report", "export") and getattr(args, "out", None)
        _say("interrupted; the same command resumes" if resumable else "interrupted")
        code = _INTERRUPTED
    except BrokenPipeError:
        code = _PIPE_CLOSED
    except Exception as error:
        if os.environ.get("JAXWOLF_TRACEBACK"):
            raise
        code = _explain(error)
    if argv is None:
        # Python would wait for the blocks and compilations in progress, and JAX for the other hosts.
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(code)
    return code


@contextlib.contextmanager
def _precision(x64: bool) -> Iterator[None]:
    """For all threads, and for the length of one command. The library itself changes no setting of JAX."""
    import jax

    before = jax.enable_x64.value
    jax.config.update("jax_enable_x64", x64)
    try:
        yield
    finally:
        jax.config.update("jax_enable_x64", before)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("jaxwolf", description="Batched black-box optimizers on JAX.")
    parser.add_argument("--version", action="version", version=f"jaxwolf {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name in _COMMANDS:
        module = _module(name)
        module.add_arguments(commands.add_parser(name, help=module.__doc__, description=module.__doc__))
    return parser


def _module(command: str) -> Any:
    return importlib.import_module(f"jaxwolf.cli.{_COMMANDS[command]}")


def _explain(error: Exception) -> int:
    if isinstance(error, OSError) and error.strerror:
        _say(f"error: {error.strerror}" + (f": {error.filename}" if error.filename else ""))
    elif isinstance(error, ValueError | TypeError | OSError | ImportError | MemoryError):
        _say(f"error: {error}")
    else:
        _say(f"error: {type(error).__name__}: {error} (set JAXWOLF_TRACEBACK=1 to see where)")
    refused = ValueError | TypeError | ImportError | MemoryError | FileNotFoundError | NotADirectoryError
    return _REFUSED if isinstance(error, refused) else _FAILED


def _say(text: str) -> None:
    """Messages quote users' text, which must not be able to steer the terminal."""
    printable = "".join(each if each.isprintable() or each == "\n" else repr(each)[1:-1] for each in text)
    print(f"jaxwolf: {printable}", file=sys.stderr, flush=True)
