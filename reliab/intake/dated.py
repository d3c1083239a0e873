"""Dated records: join the work orders to the list of units and the renewals, on one clock."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reliab.errors import ReliabError
from reliab.intake import columns
from reliab.intake.dates import Calendar, looks_dated
from reliab.intake.sources import read_table
from reliab.intake.table import Audit, Table, listed, refuse, text
from reliab.intake.vocabulary import is_known, plain
from reliab.result import counted
from reliab.settings import Settings


@dataclass(frozen=True)
class History:
    """Every event on one clock, the window in which the log is complete, and facts about units."""

    rows: pd.DataFrame
    first: float
    last: float
    about_units: pd.DataFrame
    time_unit: str


def assemble(log: pd.DataFrame, settings: Settings, audit: Audit) -> History:
    """Put the records, and the files that ``--units`` and ``--renewals`` name, on one clock."""
    parts, about = {"": log}, pd.DataFrame(index=log["unit"].astype("str").unique())
    if settings.renewals:
        parts[settings.renewals] = _renewals(
            read_table(settings.renewals, settings, audit), log, settings, audit
        )
    if settings.units:
        table = read_table(settings.units, settings, audit)
        service, about = _units(table, settings, audit)
        for part in parts.values():
            refuse(
                part["unit"],
                ~part["unit"].isin(about.index),
                f"is not in {table.name}. Add it there, or spell it as that file does.",
            )
        parts[table.name + " "] = service
    window = pd.Series(settings.window, name="--window", dtype="str")
    calendar = Calendar.of([*(part["age"] for part in parts.values()), window], settings, audit)
    timed = []
    for name, part in parts.items():
        try:
            timed.append(part.assign(age=calendar.clock(part["age"].rename("date"))))
        except ReliabError as error:
            raise ReliabError(f"{name.strip()}: {error}" if name else str(error)) from None
    rows = pd.concat([part.astype({"unit": "str", "event": "str"}) for part in timed])
    rows.index.name = log.index.name

    if settings.window:
        first, last = map(float, calendar.clock(window))
        if first >= last:
            raise ReliabError("--window ends before it starts. Give the earlier date first.")
    else:
        recorded = pd.concat(timed[: 1 + bool(settings.renewals)])
        first, last = -np.inf, float(recorded["age"].max())
        written = pd.concat([part["age"].astype("str") for part in parts.values()])
        ended = rows.loc[rows["event"] == "end"]
        last = max(last, ended["age"].max()) if len(ended) == len(about) else last
        if len(ended) < len(about) or settings.units:
            earliest = written.iloc[int(timed[0]["age"].to_numpy().argmin())]
            latest = written.iloc[int(rows["age"].eq(last).to_numpy().argmax())]
            audit.warnings.append(
                f"The log, whose first record is {earliest}, is taken as complete from each unit's "
                f"start until {latest}. If it began later or ended on another date, give --window "
                "FROM TO."
            )
    rows = _with_origins(rows, about, settings, audit)
    audit.notes.append(f"Ages are in {calendar.unit}.")
    return History(rows, max(first, rows["age"].min()), last, about, calendar.unit)


def _with_origins(
    rows: pd.DataFrame, about: pd.DataFrame, settings: Settings, audit: Audit
) -> pd.DataFrame:
    started = rows["unit"].isin(rows.loc[rows["event"] == "start", "unit"])
    if not settings.origin:
        if not rows["event"].isin(["start", "renewal"]).any():
            raise ReliabError(
                "The records have dates but no in-service dates, so ages are unknown. Give --units "
                "FILE with every unit's in-service date, or --origin first-record."
            )
        unknown = about.index.difference(pd.Index(rows.loc[started, "unit"].unique()))
        if len(unknown):
            audit.warnings.append(
                f"{counted(len(unknown), 'unit')} ({listed(unknown, 3)}) had no in-service date, "
                "and each is left out until its first renewal."
            )
        return rows[rows["event"] != "seen"]
    earliest = rows["age"].groupby(rows["unit"]).transform("min")
    opening = ~started & (rows["age"] == earliest)
    starts = rows.loc[opening, ["unit", "age"]].drop_duplicates("unit").assign(event="start")
    failed = opening & rows["event"].isin(["failure", "fatal"])
    audit.notes.append(f"The age of {counted(len(starts), 'unit')} counts from its first record.")
    if settings.origin == "after-first":
        failed &= rows["event"] == "failure"
        audit.leave_out(failed.sum(), "failures that only mark the start of a unit's age")
        rows = rows[~failed]
    elif failed.any():
        audit.warnings.append(
            f"{counted(int(failed.sum()), 'failure')} fell at age 0 only because age starts at the "
            "first record. That overstates early failures and hides wear-out. Give --units, or "
            "leave them out with --origin after-first."
        )
    return pd.concat([rows[rows["event"] != "seen"], starts])


def _date_column(table: Table) -> str:
    found = table.named("date") or [name for name in table.names if looks_dated(table.frame[name])]
    if len(found) != 1:
        raise ReliabError(
            f"{table.name} needs one column of dates. Name it 'date' or 'in service'."
        )
    return found[0]


def _units(table: Table, settings: Settings, audit: Audit) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows for each unit's start and end, and its other columns."""
    frame, unit = table.frame, columns.unit_column(table, settings, main=False)
    names = columns.unit_names(table, unit).astype("str")
    start, end = table.one("in service"), table.one("retired")
    kind = "start"
    if start is None and settings.origin:  # any dated file can say which units exist
        start, kind = _date_column(table), "seen"
    elif start is None and names.is_unique:
        start = _date_column(table)
    if kind == "start":
        refuse(
            names,
            names.duplicated(),
            f"is in {table.name} twice. List each unit once, or give --origin first-record to "
            "start it at its first date.",
        )
    rest = frame.drop(columns=[name for name in (unit, start, end) if name])
    for name in rest:
        if end is None and kind == "start" and looks_dated(rest[name]):
            raise ReliabError(
                f"{table.name}: are the dates in {name!r} retirements? If so, name the column "
                "'retired'. If not, add an empty column of that name."
            )
    audit.notes.append(
        f"{table.name} lists {counted(names.nunique(), 'unit')}: "
        + (f"in service from {start!r}" if kind == "start" else f"first seen from {start!r}")
        + (f"; retired from {end!r}." if end else ".")
    )
    parts = [
        pd.DataFrame({"unit": names, "age": frame[name].astype(object), "event": event}).dropna()
        for name, event in ((start, kind), (end, "end"))
        if name
    ]
    facts = pd.DataFrame({name: text(rest[name]).array for name in rest}, index=pd.Index(names))
    return pd.concat(parts), facts if names.is_unique else pd.DataFrame(index=names.unique())


def _renewals(table: Table, log: pd.DataFrame, settings: Settings, audit: Audit) -> pd.DataFrame:
    frame, unit, date = (
        table.frame,
        columns.unit_column(table, settings, main=False),
        _date_column(table),
    )
    rows = pd.DataFrame(
        {"unit": columns.unit_names(table, unit), "age": frame[date], "event": "renewal"}
    )
    audit.notes.append(f"{table.name} gives {counted(len(rows), 'renewal')}, dated from {date!r}.")
    # A column that shares its values with one in the records says which component was renewed.
    for name in frame.columns.difference([date, unit or date]):
        values = text(frame[name])
        for other in log.columns[3:]:
            shared = set(values.cat.categories) & set(text(log[other]).cat.categories)
            if shared and (plain(name) == plain(other) or not is_known(name)):
                rows[other] = values
                if (
                    plain(settings.by) != plain(other)
                    and settings.reset != "none"
                    and columns.varies(values, rows["unit"])
                ):
                    raise ReliabError(
                        f"{table.name} renews one {name!r} at a time, which does not make the "
                        "whole "
                        f"unit new. Give --by {other} to study each, or --reset none."
                    )
    return rows
