"""Dated records: join the work orders to the list of units and the renewals, on one clock."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reliab.errors import ReliabError
from reliab.intake import columns
from reliab.intake.dates import Calendar, looks_dated
from reliab.intake.sources import read_table
from reliab.intake.table import Audit, Column, Table, failed, labels, listed, refuse, text
from reliab.intake.vocabulary import ROLES, is_known, means, plain
from reliab.result import counted
from reliab.settings import Settings


@dataclass(frozen=True)
class History:
    """Every event on one clock, and the window in which the log is complete."""

    rows: pd.DataFrame
    first: float
    last: float
    time_unit: str


def assemble(log: pd.DataFrame, settings: Settings, audit: Audit) -> History:
    """Put the records, and the files that ``--units`` and ``--renewals`` name, on one clock."""
    about, parts = pd.DataFrame(index=log["unit"].astype("str").unique()), {"": log}
    if settings.renewals:
        table = read_table(settings.renewals, settings, audit)
        parts[table.name] = _renewals(table, log, settings, audit)
    recorded = len(parts)
    if settings.units:
        table = read_table(settings.units, settings, audit)
        service, about = _units(table, settings, audit)
        parts[""] = log[(log["event"] != "seen") | log["unit"].isin(about.index)]
        for part in parts.values():
            refuse(
                part["unit"],
                ~part["unit"].isin(about.index),
                f"is not in {table.name}. Add it there, or spell it as that file does.",
            )
        parts[table.name + " "] = service
    elif (inline := _dates_in_the_log(log, audit)) is not None:
        parts[" "] = inline

    if parts[""].empty:
        raise ReliabError("No row has both a date and a listed unit. Add those that are missing.")
    window = pd.Series(settings.window, name="--window", dtype="str")
    calendar = Calendar.of([*(part["age"] for part in parts.values()), window], settings, audit)
    moments = [_moments(name.strip(), part["age"], calendar) for name, part in parts.items()]
    rows = pd.concat([part.astype({"unit": "str", "event": "str"}) for part in parts.values()])
    rows["age"] = np.concatenate([calendar.clock(some) for some in moments])
    rows.index.name = log.index.name

    if settings.window:
        bounds = calendar.stamps(window)
        if ":" not in window[1] and (moments[0] != moments[0].normalize()).any():
            bounds += pd.to_timedelta([0, 86_399], unit="s")  # the whole of the last day
        first, last = map(float, calendar.clock(bounds))
        if first >= last:
            raise ReliabError("--window ends before it starts. Give the earlier date first.")
    else:
        latest = max(some.max() for some in moments[:recorded] if len(some))
        ended = rows.loc[rows["event"] == "end", "unit"].nunique() == len(about)
        # Once every unit has retired, the last retirement closes the log, unless it is only
        # planned.
        if ended and latest < moments[-1].max() <= pd.Timestamp.now(tz="UTC"):
            latest = moments[-1].max()
        first, last = -np.inf, float(calendar.clock(pd.DatetimeIndex([latest]))[0])
        if not ended or settings.units:
            audit.warnings.append(
                f"The log, whose first record is {moments[0].min().date()}, is taken as complete "
                f"from each unit's start until {latest.date()}. If it began later or ended on "
                "another date, give --window FROM TO."
            )
    rows = _with_origins(rows, about, settings, audit)
    for name in about:
        facts = pd.Series(about[name].reindex(rows["unit"]).array, rows.index)
        # The list's column takes the place of the log's only if they say the same.
        differs = (
            name in rows and ((labels(rows[name]) != labels(facts)) & rows[name].notna()).any()
        )
        rows[f"{name} (unit)" if name in ROLES or differs else name] = facts.array
    audit.notes.append(f"Ages are in {calendar.unit}.")
    return History(rows, max(first, rows["age"].min()), last, calendar.unit)


def _moments(file: str, dates: Column, calendar: Calendar) -> pd.DatetimeIndex:
    try:
        return calendar.stamps(dates.rename("date"))
    except ReliabError as error:
        raise ReliabError(f"{file}: {error}" if file else str(error)) from None


def _dates_in_the_log(log: pd.DataFrame, audit: Audit) -> pd.DataFrame | None:
    """Starts and ends from columns that repeat a unit's dates on each of its rows."""
    found = []
    for role, event, said in (("born", "start", "In-service"), ("gone", "end", "Retirement")):
        for name in [name for name in log.columns[3:] if means(name, role)][:1]:
            if looks_dated(log[name]) and not columns.varies(log[name], log["unit"]):
                audit.notes.append(f"{said} dates are from {name!r}.")
                found.append(_dated_rows(log["unit"], log[name], event).drop_duplicates("unit"))
    return pd.concat(found) if found else None


def _dated_rows(units: Column, dates: Column, event: str) -> pd.DataFrame:
    """A row for each date. Databases write the year 9999 for "not yet"."""
    rows = pd.DataFrame({"unit": units, "age": dates.astype(object), "event": event}).dropna()
    return rows[~rows["age"].astype("str").str.contains(r"^9999-|[/.-]9999\b")]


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
    at_birth = opening & failed(rows)
    if len(starts):
        audit.notes.append(f"For {counted(len(starts), 'unit')}, age counts from the first record.")
    if settings.origin == "after-first":
        at_birth &= rows["event"] == "failure"
        audit.leave_out(at_birth.sum(), "failures that only mark the start of a unit's age")
        rows = rows[~at_birth]
    elif at_birth.any():
        audit.warnings.append(
            f"{counted(int(at_birth.sum()), 'failure')} fell at age 0 only because age starts at "
            "the first record. That overstates early failures and hides wear-out. Give --units, "
            "or leave them out with --origin after-first."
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
        if plain(start) != "date":
            audit.warnings.append(
                f"The only dates in {table.name}, {start!r}, are taken as the dates in service."
            )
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
    parts = [_dated_rows(names, frame[n], event) for n, event in ((start, kind), (end, "end")) if n]
    facts = pd.DataFrame({name: text(rest[name]).array for name in rest}, index=pd.Index(names))
    return pd.concat(parts), facts if names.is_unique else pd.DataFrame(index=names.unique())


def _renewals(table: Table, log: pd.DataFrame, settings: Settings, audit: Audit) -> pd.DataFrame:
    frame, date = table.frame, _date_column(table)
    unit = columns.unit_column(table, settings, main=False)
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
                        f"whole unit new. Give --by {other} to study each, or --reset none."
                    )
    return rows
