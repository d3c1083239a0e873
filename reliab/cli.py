"""The ``reliab`` command. The numerical libraries load only once the arguments are sound."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn

from reliab.datasets import EXAMPLES, data_path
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
        print(
            _analyze(options.pop("file", None), options.pop("example", None), options), flush=True
        )
    except ReliabError as error:
        print("reliab:", *str(error).splitlines(), file=sys.stderr)
        return 2
    except MemoryError:
        print("reliab: The records do not fit in memory. Analyse them in parts.", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _analyze(file: str | None, example: str | None, options: dict[str, Any]) -> str:
    from joblib import parallel_config

    from reliab import analysis, export, grouped, screening, study, summary
    from reliab.intake.layouts import GroupedCounts

    as_json, page = options.pop("json", False), options.pop("report", None)
    try:
        studies = study.read_studies(
            data_path(f"{example}.toml") if example else str(file), **options
        )
    except GroupedCounts as table:
        if page or table.settings.model not in ("best", "power-law"):
            raise ReliabError(
                "Counts by interval support only the power law, and no report. Leave out --model "
                "and --report."
            ) from None
        content, parts = grouped.describe(table)
        return _json(content) if as_json else summary.as_text(parts)

    first = studies[0]
    if page:
        from reliab import report

        report.check_target(page, first.inputs)
    with parallel_config(n_jobs=min(first.settings.jobs, os.cpu_count() or 1)):
        result = screening.screen(studies) if first.settings.by else analysis.analyze(first)
    if isinstance(result, screening.Screening):
        text = (
            _json(export.screening_dict(result))
            if as_json
            else summary.as_text(summary.screening_sections(result))
        )
    else:
        text = (
            _json(export.to_dict(result))
            if as_json
            else summary.as_text([*summary.sections(result).values()])
        )
    if page:
        report.write_report(result, page)
    return text


def _json(content: dict[str, Any]) -> str:
    return json.dumps(content, indent=2, allow_nan=False)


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
    analyze.add_argument(
        "--report", type=Path, metavar="FILE.html", help="also write a printable page"
    )
    return parser
