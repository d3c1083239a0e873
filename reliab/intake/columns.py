"""Which column plays which part: by a flag, by its name, or by the table's structure."""

import pandas as pd

from reliab.errors import ReliabError
from reliab.intake.dates import looks_dated
from reliab.intake.table import Audit, Column, Table, codes, listed, refuse, text
from reliab.intake.vocabulary import EVENT_WORDS, NO, YES, is_known, means, plain, time_unit_in
from reliab.settings import Settings

_BINARY = {"0", "1", "-1"}


def unit_column(table: Table, settings: Settings, *, main: bool = True) -> str | None:
    """The column of unit names, or None for one system. A second file may use another name."""
    frame, wanted = table.frame, settings.unit
    if wanted == "none" and wanted not in frame:
        return None
    if wanted and (main or any(plain(name) == plain(wanted) for name in frame)):
        return table.find(wanted, "--unit")
    taken = {plain(name) for name in (settings.age, settings.event, settings.date) if name}
    found = [name for name in table.named("unit") if plain(name) not in taken]
    if len(found) > 1:  # a column named "unit" may hold the unit of measure
        found = [n for n in found if frame[n].nunique() > 1 or not time_unit_in(frame[n].iloc[0])]
    found = _exact(found, "unit")
    if len(found) > 1:  # columns that split the rows alike are one reading
        splits = {codes(frame[name]).tobytes(): name for name in reversed(found)}
        found = list(splits.values())
    if len(found) == 2 and main:  # a bare "id" that never repeats numbers the rows
        found = [n for n in found if plain(n) != "id" or not frame[n].is_unique]
    others = [n for n in frame if not is_known(n) and plain(n) not in taken]
    if len(found) > 1 or (not found and others and len(table.names) > 1):
        raise ReliabError(
            f"{table.name}: which column names the units? It may be {listed(found or others)}. "
            "Give --unit COL, or --unit none if the records are of one system."
        )
    return found[0] if found else None


def unit_names(table: Table, name: str | None) -> Column:
    """Every row's unit, as text."""
    if name is None:
        return text(pd.Series("system", index=table.frame.index))
    names = text(table.frame[name])
    refuse(names, names.isna(), "names no unit. Name the unit on every row, or delete the row.")
    return names


def event_column(table: Table, settings: Settings) -> str | None:
    """The column of events, or None if every row is a failure."""
    if settings.event:
        none = settings.event == "none" and "none" not in table.frame
        return None if none else table.find(settings.event, "--event")
    named = {plain(code) for code in settings.failure + settings.fatal + settings.renewal}

    def speaks(name: str) -> bool:
        words = {plain(word) for word in table.frame[name].dropna().head(10_000).unique()}
        return bool(words & named) if named else bool(words) and words <= {*EVENT_WORDS, *_BINARY}

    found = _exact(table.named("event"), "event")
    if len(found) > 1:
        found = [name for name in found if speaks(name)] or found
    if not found:
        taken = {plain(n) for n in (settings.unit, settings.by, settings.group) if n}
        found = [n for n in table.names if not is_known(n) and plain(n) not in taken and speaks(n)]
    if not found:  # statistics packages mark each unit's end with a 0 in one of these
        marks = table.named("cost") + table.named("gone")
        found = [n for n in marks if set(text(table.frame[n].head(10_000))) == {"0", "1"}]
    if len(found) > 1:
        raise ReliabError(f"{table.name}: the events may be in {listed(found)}. Give --event COL.")
    return found[0] if found else None


def fatal_column(table: Table) -> str | None:
    """Any yes/no column that says which events were fatal. A "terminal" may also be a place."""
    name = table.one("fatal")
    if name is None or "fatal" in plain(name):
        return name
    return (
        name if {plain(word) for word in table.frame[name].dropna().unique()} <= YES | NO else None
    )


def clock_column(table: Table, units: Column, settings: Settings, audit: Audit) -> tuple[str, bool]:
    """The column that says when each event came, and whether it holds dates."""
    frame = table.frame
    if settings.date or settings.age:
        flag = "--date" if settings.date else "--age"
        return table.find(settings.date or settings.age or "", flag), bool(settings.date)
    timed = table.named("age") + table.named("gap")
    dates = [name for name in timed if looks_dated(frame[name])] + table.named("date")
    ages = [name for name in timed if name not in dates]
    if not dates:
        dates = [name for name in table.names if looks_dated(frame[name])]
        dates = [name for name in dates if not ages or not is_known(name)]
    if len(dates) > 1 or len(ages) + len(dates) > 1:  # what never varies in a unit describes it
        varying = {name for name in ages + dates if varies(frame[name], units)} or {*ages, *dates}
        ages, dates = ([name for name in some if name in varying] for some in (ages, dates))
    ages, dates = _exact(ages, "age"), _exact(dates, "date")
    if dates and (settings.units or settings.origin or settings.window or settings.renewals):
        ages = []
    elif len(ages) == 1 and dates and plain(ages[0]) == "age":
        audit.notes.append(f"The dates in {dates[0]!r} were not used. To use them, give --date.")
        dates = []
    if len(table.names) == 1 and not ages + dates:
        audit.notes.append(f"The only column, {table.names[0]!r}, is taken to hold the ages.")
        ages = table.names
    if len(ages + dates) != 1:
        maybe = ages + dates or list(frame.columns)
        raise ReliabError(
            f"{table.name}: which column says when each event came? It may be {listed(maybe)}. "
            "Give --age COL for ages or meter readings, or --date COL for dates."
        )
    return (ages + dates)[0], bool(dates)


def interval_columns(table: Table, units: Column, settings: Settings) -> tuple[str, str] | None:
    """The start and stop columns, if each row is a stretch of time."""
    start, frame = table.named("start"), table.frame
    stop = table.named("stop")
    if not start or settings.date or looks_dated(frame[start[0]]):
        return None
    if settings.age:
        chosen = table.find(settings.age, "--age")
        return (start[0], chosen) if means(chosen, "stop") or not stop else None
    if not stop:
        if ages := table.named("age"):
            raise ReliabError(
                f"{table.name} has {start[0]!r} but no stop column. If each row runs from there to "
                f"{ages[0]!r}, give --age {ages[0]}. If not, rename {start[0]!r}."
            )
        return None
    rivals = [
        n
        for n in table.named("age")
        if varies(frame[n], units) and not frame[n].equals(frame[stop[0]])
    ]
    if rivals or len(start) > 1 or len(stop) > 1:
        raise ReliabError(
            f"{table.name}: the ages may be in {listed(stop + rivals)}. Give --age COL."
        )
    return start[0], stop[0]


def varies(column: Column, units: Column) -> bool:
    """Whether some unit has two different values in a column."""
    return bool(column.groupby(codes(units)).nunique().max() > 1)


def _exact(found: list[str], name: str) -> list[str]:
    return [one for one in found if plain(one) == name] or found
