"""The command line: `python -m stochpop`."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ._native import version
from ._paths import cmake_dir, get_include

_DISAGREES, _BAD_USE, _INTERRUPTED, _BROKEN_PIPE = 1, 2, 130, 141


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m stochpop",
        description="Populations under noise, shocks, switching environments and delays.",
    )
    for flag, value, meaning in (
        ("--version", f"stochpop {version}", "the version"),
        ("--include-dir", get_include(), "the folder of the C++ headers"),
        ("--cmake-dir", cmake_dir(), "the value of stochpop_DIR for CMake's find_package"),
    ):
        parser.add_argument(
            flag, action="append_const", const=value, dest="facts", help=f"print {meaning}"
        )
    summary = "hold five papers' examples against their theorems, the analysis and simulation"
    command = parser.add_subparsers(dest="command").add_parser(
        "reproduce",
        help=summary,
        description=f"{summary.capitalize()}. Exits with 1 if simulation and analysis disagree.",
    )
    command.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="an example such as switching_food_chain/1, or a whole paper such as levy_two_prey "
        "(default: all)",
    )
    command.add_argument(
        "--out",
        type=Path,
        default=Path("figures"),
        metavar="DIR",
        help="the folder for the figures (default: ./figures)",
    )
    return parser


def _main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments = parser.parse_args(argv)
    if arguments.facts:
        print(*arguments.facts, sep="\n")
    if arguments.command is None:
        if not arguments.facts:
            parser.print_help()
        return 0
    from ._reproduce import reproduce, select

    try:
        names = select(arguments.names)
    except ValueError as error:
        parser.error(str(error))
    try:
        return 0 if reproduce(names, arguments.out) else _DISAGREES
    except BrokenPipeError:
        # The reader has left. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except OSError as error:
        parser.exit(
            _BAD_USE,
            f"{parser.prog}: error: cannot write to {arguments.out}: {error.strerror}; "
            "give another folder with --out\n",
        )


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal may lack the sign ±
    try:
        sys.exit(_main())
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
