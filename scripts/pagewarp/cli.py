"""The command line: parses it, starts the subcommand, and turns failures into one message."""

import argparse
import fcntl
import io
import os
import signal
import sys
from pathlib import Path
from typing import NoReturn

from pagewarp import debug, launch, resume
from pagewarp.errors import UserError, warn

EXAMPLES = """examples:
  pagewarp run -- ./model -p 256
  pagewarp compare --vary PARTITION_PERIOD=1,10,100 -- ./model -p 256
  pagewarp replicate --runs 20 --vary RATE=1,2 -- ./model -p 256
  PAGEWARP_STATS=stats.json pagewarp run -- ./model -p 256
  pagewarp report stats.json -o report.html

A model's --help lists its flags and the PAGEWARP_ variables."""


def positive(text: str) -> int:
    if not text.strip().isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def add_replicate_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--runs", type=positive, default=10, metavar="N",
        help="seeds for each scenario, from PAGEWARP_SEED or 1 (default: 10)",
    )
    parser.add_argument(
        "--vary", action="append", default=[], metavar="NAME=a,b",
        help="values for any environment variable; repeat it to run every combination",
    )
    parser.add_argument(
        "--out", type=Path, default=Path("study"), metavar="FOLDER",
        help="a new folder for the results, or that of a study to continue (default: study)",
    )
    parser.add_argument(
        "--from", dest="image", type=Path, metavar="IMAGE", help="resume this saved run each time"
    )


def build_parser(version: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pagewarp", description="Run, tune and inspect simulation models on Pagewarp.",
        epilog=EXAMPLES, formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"pagewarp {version}")
    commands = parser.add_subparsers(dest="subcommand", metavar="COMMAND", prog="pagewarp")

    def add(name: str, purpose: str, arguments: str = "") -> argparse.ArgumentParser:
        usage = f"pagewarp {name} {arguments}"
        return commands.add_parser(name, help=purpose, description=purpose, usage=usage)

    run = add(
        "run", "run a model in parallel, with the library preloaded", "[--gdb] -- MODEL [ARGS...]"
    )
    run.add_argument(
        "--gdb", action="store_true",
        help="start gdb on it, set to pass Pagewarp's own signals and stop at the model's crash",
    )
    resume.add_arguments(
        add("resume", "continue a run from its saved image", "IMAGE [-c THREADS] [--files FOLDER]")
    )
    comparison = add(
        "compare", "time a model under several settings, and check its output",
        "[OPTIONS] -- MODEL [ARGS...]",
    )
    replication = add(
        "replicate", "run a model with many seeds, and estimate its tallies",
        "[OPTIONS] (-- MODEL [ARGS...] | --from IMAGE)",
    )
    add_replicate_options(replication)
    for takes_model in (run, comparison, replication):
        takes_model.add_argument(
            "command", nargs=argparse.REMAINDER, metavar="MODEL", help="the model and its arguments"
        )
    comparison.add_argument(
        "--vary", action="append", default=[], metavar="NAME=a,b,c",
        help="values to try for PAGEWARP_NAME; repeat it to try every combination "
        "(default: each mode that the binary supports)",
    )
    comparison.add_argument(
        "--instrumented", metavar="BINARY", help="the same model, built with store hooks"
    )
    comparison.add_argument(
        "--runs", type=positive, default=5, metavar="N", help="runs of each set-up (default: 5)"
    )
    comparison.add_argument(
        "--ignore", action="append", default=[], metavar="PATTERN",
        help="do not compare these files of the model's, such as a log with timings",
    )
    comparison.add_argument("--json", type=Path, metavar="FILE", help="also write JSON there")
    comparison.add_argument("--html", type=Path, metavar="FILE", help="also write a page there")

    charts = add("report", "turn a run's statistics into a page of charts", "STATS.json [-o FILE]")
    charts.add_argument("stats", type=Path, metavar="STATS.json", help="from PAGEWARP_STATS")
    charts.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: STATS.html")

    add("calibrate", "print this machine's costs, and from which state size protection pays")
    return parser


def model_command(options: argparse.Namespace) -> list[str]:
    words: list[str] = options.command
    command = words[1:] if words[:1] == ["--"] else words
    if not command:
        raise UserError(f"name the model: pagewarp {options.subcommand} -- ./model ARGS", 2)
    return command


def dispatch(options: argparse.Namespace, library: Path) -> int:
    if options.subcommand == "run":
        if options.gdb:
            debug.run_under_gdb(model_command(options), library)
        debug.run_sanitized(model_command(options), library)
        launch.run(model_command(options), library)
    if options.subcommand == "resume":
        return resume.run(options)
    # Only now, since loading these would delay the start of a model.
    from pagewarp import calibrate, compare, plan, replicate, report

    if options.subcommand == "compare":
        sides = plan.plan(model_command(options), options.vary, options.instrumented, library)
        return compare.compare(sides, options.runs, options.ignore, options.json, options.html)
    if options.subcommand == "replicate":
        command = options.command if options.image else model_command(options)
        subject = replicate.choose_subject(command, options.image, library)
        return replicate.replicate(subject, options.runs, options.vary, options.out, library)
    if options.subcommand == "report":
        warn(f"wrote {report.report(options.stats, options.output)}")
    else:
        calibrate.calibrate(library)
    return 0


def terminate(number: int, _frame: object) -> NoReturn:
    """Unwinds, which ends the running model and removes the scratch files."""
    raise UserError("terminated", 128 + number)


def drop_messages_without_stderr() -> None:
    """If it is closed, print would use standard output. A wrapper may have reused its number."""
    if not sys.stderr or fcntl.fcntl(sys.stderr, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
        sys.stderr = io.StringIO()


def main(version: str, library: Path) -> int:
    drop_messages_without_stderr()
    parser = build_parser(version)
    options = parser.parse_args()
    if options.subcommand is None:
        parser.print_help(sys.stderr)
        return 2
    if options.subcommand not in ("run", "resume"):
        signal.signal(signal.SIGTERM, terminate)
    # Whatever the locale, a model's arguments must be printable.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        status = dispatch(options, library)
        print(end="", flush=True)
        return status
    except UserError as error:
        warn(str(error))
        return error.status
    except BrokenPipeError:
        # The reader has gone. Python would complain of the unwritten rest at exit.
        os._exit(128 + signal.SIGPIPE)
    except OSError as error:
        warn(f"{error.filename or 'standard output'}: {error.strerror}")
        return 1
    except KeyboardInterrupt:
        warn("interrupted")
        return 128 + signal.SIGINT
