"""The ``reliab`` command. The numerical libraries load only once the arguments are sound."""

import argparse
import io
import json
import sys
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, NoReturn

from reliab.datasets import EXAMPLES
from reliab.errors import ReliabError
from reliab.settings import Settings, flag


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ReliabError(f"{message}. See '{self.prog} --help'.")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Returns 0 with a result, and 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # for consoles that lack a character
    try:
        options = vars(_parser().parse_args(arguments))
        del options["command"]
        print(_analyze(options.pop("file", None), options.pop("example", None), options))
    except ReliabError as error:
        print(f"reliab: {error}", file=sys.stderr)
        return 2
    return 0


def _analyze(file: str | None, example: str | None, options: dict[str, Any]) -> str:
    from reliab import analysis, export, study, summary

    as_json = options.pop("json", False)
    loaded = (
        study.example(example, **options) if example else study.read_study(str(file), **options)
    )
    result = analysis.analyze(loaded)
    if as_json:
        return json.dumps(export.to_dict(result), indent=2, allow_nan=False)
    return summary.as_text(list(summary.sections(result).values()))


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="reliab", description="Replacement decisions for repairable fleets.")
    analyze = parser.add_subparsers(dest="command", required=True).add_parser(
        "analyze",
        help="say whether to replace on a schedule, when, and how sure that is",
        description="Say whether to replace on a schedule, when, and how sure that is. "
        "Flags override a study file, which holds the same options under the same names.",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    source = analyze.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file", nargs="?", default=None, metavar="FILE", help="records, or a .toml study file"
    )
    source.add_argument("--example", choices=EXAMPLES, help="a study that ships with reliab")
    groups: dict[str, Any] = {}
    for option in fields(Settings):
        about = option.metadata
        if about["group"] not in groups:
            groups[about["group"]] = analyze.add_argument_group(about["group"])
        how: dict[str, Any] = {"type": about["kind"], "metavar": about["metavar"]}
        if about["kind"] is bool:
            how = {"action": "store_true"}
        elif about["kind"] is tuple:
            pair = isinstance(about["metavar"], tuple)
            how |= {"type": str, "nargs": 2} if pair else {"type": str, "action": "append"}
        groups[about["group"]].add_argument(flag(option.name), help=about["help"], **how)
    analyze.add_argument("--json", action="store_true", help="print strict JSON and nothing else")
    return parser
