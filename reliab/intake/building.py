"""The steps from a source to fleets, and the account that goes with each."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from reliab import limits
from reliab.errors import ReliabError, check_limit
from reliab.fleet import Fleet
from reliab.intake import dated
from reliab.intake.columns import varies
from reliab.intake.layouts import read_log
from reliab.intake.lives import split_lives
from reliab.intake.sources import Source, read_table
from reliab.intake.table import Audit, Column, Table, codes, listed, text
from reliab.intake.vocabulary import means, plain
from reliab.records import parse
from reliab.result import counted
from reliab.settings import Settings, flag

_BLANK = "(blank)"


def read_fleets(source: Source, settings: Settings) -> dict[str, Fleet]:
    """One fleet under the name ``""``, or with ``--by`` one for each value of that column."""
    audit = Audit()
    table = read_table(source, settings, audit, settings.sheet)
    total = len(table.frame) + audit.left_out.total()
    log = read_log(table, settings, audit)
    del table
    rows, history = log.rows, None
    other = rows["event"] == "other"
    if other.any():
        audit.leave_out(other.sum(), "events that are neither failures nor ends", warn=True)
        rows = rows[~other]
    if log.dated:
        history = dated.assemble(rows, settings, audit)
        rows = history.rows
        for name in history.about_units:
            rows[name] = history.about_units[name].reindex(rows["unit"]).array
    else:
        for name in ("units", "renewals", "origin", "window"):
            if getattr(settings, name):
                raise ReliabError(
                    f"{flag(name)} needs dated records. Name their column with --date."
                )
        rows = _without_repeated_ends(rows, audit)
    rows = _merge_jobs(rows, audit)

    fleets = {}
    for name, some, only in _parts(rows, settings, audit):
        account = audit.copy()
        fleet = Fleet(**parse(_plain_rows(some, history, settings, account)))
        if only:
            fleet = fleet.select_failures((_labels(fleet.failure_data[only]) == name).to_numpy())
        fleet = _filtered(fleet, settings, account)
        _remark(fleet, some, account)
        left = "; ".join(f"{count:,} {reason}" for reason, count in account.left_out.items())
        used = f"Rows: {total:,} read" + (f". Left out: {left}." if left else ", and all used.")
        fleets[name] = replace(
            fleet,
            time_unit=history.time_unit if history else log.time_unit,
            notes=(account.notes[0], used, *dict.fromkeys(account.notes[1:]), *fleet.notes),
            warnings=(*dict.fromkeys(account.warnings), *fleet.warnings),
        )
    return fleets


def column_named(frame: pd.DataFrame, wanted: str, option: str) -> str:
    """The further column that an option names, which may now go by its role's name."""
    role = next((r for r in ("mode", "job") if r in frame and means(wanted, r)), wanted)
    return Table(frame, "The records").find(role, option)


def _failed(rows: pd.DataFrame) -> Column:
    return rows["event"].isin(["failure", "fatal"])


def _labels(column: Column) -> Column:
    return text(column).astype(object).fillna(_BLANK)


def _without_repeated_ends(rows: pd.DataFrame, audit: Audit) -> pd.DataFrame:
    ends = np.flatnonzero(rows["event"] == "end")
    again = ends[rows.iloc[ends].duplicated().to_numpy()]
    if not len(again):
        return rows
    windowed = rows["unit"].iloc[again].isin(rows.loc[rows["event"] == "start", "unit"])
    keep = np.ones(len(rows), dtype=bool)
    keep[again[~windowed.to_numpy()]] = False
    audit.leave_out((~keep).sum(), "ends that repeat another row exactly")
    return rows[keep]


def _merge_jobs(rows: pd.DataFrame, audit: Audit) -> pd.DataFrame:
    """Failure rows of one unit with one job number are one failure, at the earliest of them."""
    if "job" not in rows:
        return rows
    position = np.flatnonzero(_failed(rows) & rows["job"].notna())
    jobs = rows.iloc[position].reset_index(drop=True).sort_values("age", kind="stable")
    groups = jobs.groupby(["unit", "job"], observed=True)
    later = groups.cumcount() > 0
    if not later.any():
        return rows
    rows, at = rows.copy(), position[jobs.index]
    for name in ("cost", "functional", "renewed", "credited"):
        if name in rows:
            merged = (
                groups[name]
                .transform("sum" if name == "cost" else "max")
                .where(groups[name].transform("count") > 0)
            )
            rows.iloc[at, rows.columns.get_indexer(pd.Index([name]))[0]] = merged.array
    deadly = (jobs["event"] == "fatal").groupby(groups.ngroup()).transform("any")
    # A job that ends in a fatal failure stands at that row, since the record ends there.
    later = later.where(
        ~deadly, (jobs["event"] != "fatal") | jobs.duplicated(["unit", "job", "event"])
    )
    keep = np.ones(len(rows), dtype=bool)
    keep[at[later.to_numpy(dtype=bool)]] = False
    audit.leave_out((~keep).sum(), "merged into another row with the same job number")
    return rows[keep]


def _parts(
    rows: pd.DataFrame, settings: Settings, audit: Audit
) -> Iterator[tuple[str, pd.DataFrame, str | None]]:
    """For each fleet: its name, its rows, and any column by which to pick its failures."""
    if not settings.by:
        yield "", rows, None
        return
    column = column_named(rows.iloc[:, 3:], settings.by, "--by")
    values, failed = text(rows[column]), _failed(rows).to_numpy()
    check_limit("groups", len(values.cat.categories), limits.GROUPS, "Give --by a coarser column.")
    labels, units = _labels(values), text(rows["unit"])
    others = values[~failed].dropna()
    if len(others) and others.isin(values[failed].dropna()).any() and not varies(values, units):
        audit.notes.append(f"Each value of {column!r} has its own units.")
        owner = _labels(values.groupby(codes(units)).transform("first"))
        for name, some in rows.groupby(owner.to_numpy(), sort=True):
            yield str(name), some, None
    elif len(others) and others.isin(values[failed].dropna()).any():
        audit.notes.append(
            f"Each value of {column!r} has its own rows, and shares those with none."
        )
        shared = values.isna().to_numpy() & ~failed
        for name in sorted(set(labels[~shared])):
            yield name, rows[shared | (labels == name).to_numpy()], None
    else:
        audit.notes.append(f"Every unit is taken to be open to a failure of each {column!r}.")
        for name in sorted(set(labels[failed])):
            yield name, rows, column


def _plain_rows(
    rows: pd.DataFrame, history: dated.History | None, settings: Settings, audit: Audit
) -> pd.DataFrame:
    if history is None and not (
        rows["event"].isin(["renewal", "inactive", "active"]).any() or "renewed" in rows
    ):
        return rows
    rows = rows.astype({"unit": "str"})
    steady = [
        name
        for name in rows.columns[3:]
        if name not in ("count", "mode", "cost", "job", "functional", "renewed", "credited")
        and not varies(rows[name], rows["unit"])
    ]
    about = rows.groupby("unit")[steady].first()
    if history is not None:
        lives = split_lives(rows, history.first, history.last, settings.reset, audit)
    else:  # meter readings with renewals: the clock starts at 0, and stops at the last record
        if rows["event"].eq("start").any() or (rows["age"] < 0).any():
            raise ReliabError(
                "Renewals on a meter need readings that count from 0, with no 'start' rows. Give "
                "each life its own name and ages instead."
            )
        last = rows.groupby("unit")["age"].max()
        starts = rows[["unit"]].drop_duplicates().assign(age=0.0, event="start")
        if (
            open_ended := len(last)
            - rows.loc[rows["event"].isin(["end", "fatal"]), "unit"].nunique()
        ):
            audit.warnings.append(
                f"{counted(open_ended, 'unit')} had no 'end', and each is taken as watched until "
                "its last record."
            )
        lives = split_lives(pd.concat([starts, rows]), 0.0, last, settings.reset, audit)
    owner = lives.pop("owner")
    for name in steady:
        lives[name] = about[name].reindex(owner).array
    return lives


def _filtered(fleet: Fleet, settings: Settings, audit: Audit) -> Fleet:
    for option, wanted in (("mode", settings.mode), ("functional", settings.functional)):
        if not wanted:
            continue
        if option not in fleet.failure_data:
            raise ReliabError(f"--{option} needs a column named {option!r}. Add or rename one.")
        column = fleet.failure_data[option]
        if option == "mode":
            modes = _labels(column).map(plain)
            absent = [mode for mode in settings.mode if plain(mode) not in set(modes)]
            if absent and not settings.by:
                raise ReliabError(
                    f"No failure has the mode {absent[0]!r}. Use: "
                    f"{listed(_labels(column).unique())}."
                )
            keep = modes.isin([plain(mode) for mode in settings.mode]).to_numpy()
            audit.leave_out((~keep).sum(), "failures of other modes")
        else:
            keep = column.fillna(False).to_numpy(dtype=bool)
            audit.leave_out(
                column.isna().sum(), "failures not marked as functional or otherwise", warn=True
            )
            audit.leave_out(
                (~keep).sum() - column.isna().sum(), "failures that were not functional"
            )
        fleet = fleet.select_failures(keep)
    return fleet


def _remark(fleet: Fleet, rows: pd.DataFrame, audit: Audit) -> None:
    """Say how the ordinary oddities were handled, and warn of what the file may lack."""
    ties = int(((np.diff(fleet.ages) == 0) & (np.diff(fleet.failure_window) == 0)).sum())
    if ties and "count" not in rows:
        audit.notes.append(
            f"{counted(ties, 'failure')} had the same unit and age as another. All are kept and "
            "counted; delete any that are duplicates."
        )
    if at_birth := int((fleet.ages == 0).sum()):
        audit.notes.append(f"{counted(at_birth, 'failure')} at age 0 were kept and counted.")
    names = pd.Series(text(rows["unit"]).cat.categories)
    if (alike := names[names.str.casefold().duplicated(keep=False)]).any():
        audit.warnings.append(
            f"Units {listed(alike, 4)} differ only in letter case, and were kept apart."
        )
    if not rows["event"].eq("end").any() and rows.loc[_failed(rows), "unit"].nunique() == len(
        names
    ):
        audit.warnings.append(
            "No unit is free of failures and none has an end, so the survivors may be missing from "
            "these records. That overstates failure rates and can invent wear-out."
        )
