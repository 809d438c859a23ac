"""This is the `barycheck` command. Nothing heavy is imported until a command runs, so that --help is quick."""

import atexit
import contextlib
import gc
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

import barycheck
from barycheck._commands import (
    audit,
    benchmark,
    budget,
    cases,
    compare,
    convert,
    correct,
    exposure,
    gate,
    report,
    retime,
    sites,
)
from barycheck._commands.shared import Command, complain
from barycheck.reference_impl.errors import BarycheckWarning, InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _module in (gate, audit, budget, correct, exposure, retime, cases, compare, convert, sites, report, benchmark):
    _summary = (_module.run.__doc__ or "").partition("\n")[0]  # which is wrapped, where it would else be cut short
    app.command(_module.__name__.rpartition(".")[2], cls=Command, short_help=_summary)(_module.run)


def _version(asked: bool) -> None:
    if asked:
        print(f"barycheck {barycheck.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """Is this barycentric correction right, how wrong is it, and why?

    \b
    Choose a command by what you have:
      code that computes corrections     gate
      files that a pipeline has written  audit
      a list of stars for a survey       budget
      a time, a star and a site          correct
      an exposure meter's readings       exposure

    Run `barycheck COMMAND --help` to see the options of a command.

    The exit status is 0 for a pass, 1 for a failure, and 2 if barycheck could not run.
    """


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # the process is ours. Collections during its imports and at its exit would take a tenth of a gate
        gc.set_threshold(500_000)
        atexit.register(gc.freeze)
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGTERM, signal.SIGHUP):  # unwind, so that children and part-written files go too
            signal.signal(number, lambda number, _: sys.exit(128 + number))
    if sys.stdout is None:
        complain("error: standard output is closed")
        return 2
    for stream in (sys.stdout, sys.stderr):  # a terminal that lacks µ or δ must not end the run
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", BarycheckWarning)
        warnings.showwarning = _show_warning
        status = _run(argv)
    if status == 128 + signal.SIGINT:
        complain("interrupted")
    _give_up_on_unwritable_output()
    return status


def _run(argv: Sequence[str] | None) -> int:
    try:
        app(argv, prog_name="barycheck")
    except SystemExit as stop:
        return int(stop.code or 0)
    except InputError as error:
        complain(f"error: {error}")
    except OSError as error:  # a full disk, a limit on files
        complain(f"error: {error.filename or 'a file or stream'} cannot be used: {error.strerror or error}")
    except MemoryError:
        complain("error: barycheck ran out of memory")
    except Exception as error:  # status 1 would tell CI that the user's code had failed
        if os.environ.get("BARYCHECK_DEBUG"):
            raise
        complain(f"internal error: {error!r}; set BARYCHECK_DEBUG=1 to see where")
    return 2


def _give_up_on_unwritable_output() -> None:
    """Close a stream that cannot be flushed. Python would try again as it exits, and replace our status with 120."""
    for stream in (sys.stdout, sys.stderr):
        try:
            if stream is not None:
                stream.flush()
        except OSError:
            with contextlib.suppress(OSError):
                stream.close()


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    complain(f"warning: {message}")
