"""Each layout that people use, turned into one log with a row for each event."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reliab.arrays import Bools, Floats, firsts, lasts
from reliab.errors import ReliabError
from reliab.intake import columns, events
from reliab.intake.further import further_columns
from reliab.intake.numbers import ages
from reliab.intake.table import Audit, Column, Table, codes, listed, refuse, text
from reliab.intake.vocabulary import is_known, means, plain, time_unit_in
from reliab.intake.wide import read_wide
from reliab.settings import Settings, flag


class GroupedCounts(ReliabError):
    """The table holds one system's counts by interval, which give no failure ages."""

    def __init__(self, name: str, edges: Floats, counts: Floats, settings: Settings) -> None:
        super().__init__(
            f"{name} holds counts by interval, not failure ages. Use reliab.fit_grouped(edges, "
            "counts)."
        )
        self.name, self.edges, self.counts, self.settings = name, edges, counts, settings


@dataclass(frozen=True)
class Log:
    """Rows of ``unit``, ``age`` and ``event``, with any further columns, indexed by line.

    In a dated log, ``age`` still holds the dates as written.
    """

    rows: pd.DataFrame
    dated: bool = False
    time_unit: str | None = None


def read_log(table: Table, settings: Settings, audit: Audit) -> Log:
    """Work out the table's layout, and say which columns were used."""
    unit = columns.unit_column(table, settings)
    units, event = columns.unit_names(table, unit), columns.event_column(table, settings)
    if event is None:
        for name in events.CODE_FLAGS:
            if getattr(settings, name):
                raise ReliabError(f"{flag(name)} needs a column of events. Name it with --event.")
    nth = table.named("nth failure")
    dated = False
    if unit is None and len(nth) > 1:
        units = text(pd.Series(range(1, len(units) + 1), index=units.index))
    several = len(nth) > 1 or any("fail" in plain(name) for name in nth) or not table.named("age")
    if nth and several and not settings.date and units.is_unique:
        layout, clocks, rows = (
            "one row a unit",
            *read_wide(table, units, event, nth, settings, audit),
        )
    elif pair := columns.interval_columns(table, units, settings):
        layout, clocks = "start and stop", list(pair)
        rows = _intervals(table, units, event, pair, settings, audit)
    else:
        clock, dated = columns.clock_column(table, units, settings, audit)
        layout, clocks = "dated records" if dated else "one row an event", [clock]
        rows = _events(table, units, event, clock, dated, settings, audit)
    if settings.gaps and (dated or layout == "start and stop"):
        raise ReliabError(f"--gaps does not apply to the layout '{layout}'. Leave it out.")

    roles: dict[str, list[str | None]]
    roles = {"unit": [unit], "date" if dated else "age": [*clocks], "event": [event]}
    roles["fatal"] = [columns.fatal_column(table) if layout != "one row a unit" else None]
    used = {name for names in roles.values() for name in names}
    if event is None and not settings.event and not rows["event"].eq("end").any():
        _check_no_events(table, used, settings, audit)
    further = further_columns(table, used, roles, settings, audit)
    said = "; ".join(f"{role} from {listed(names, 8)}" for role, names in roles.items() if names[0])
    audit.notes.insert(0, f"{table.name}, read as {layout}: {said}.")
    position = rows.pop("row").to_numpy()
    for name, column in further.items():
        rows[name] = column.array.take(position)
    rows.index = table.frame.index[position]
    return Log(rows, dated, time_unit_in(clocks[-1]) if not dated else None)


def _check_no_events(table: Table, used: set[str | None], settings: Settings, audit: Audit) -> None:
    """Warn of a column with few values, which may be the events under a name not known."""
    asked = {plain(name) for name in (settings.by, settings.group) if name}
    maybe = [
        name
        for name in table.names
        if name not in used
        and plain(name) not in asked
        and (not is_known(name) or means(name, "cost"))
        if 2 <= table.frame[name].nunique() <= min(12, len(table.frame) - 1)
    ]
    if maybe:
        audit.warnings.append(
            f"Every row counts as a failure. If {listed(maybe)} says which rows are, give --event "
            "COL; if not, --event none."
        )


def _with_fatal(kinds: Column, table: Table, event: str | None) -> Column:
    """Apply any yes/no column that says which events were fatal."""
    name = columns.fatal_column(table)
    if name is None or name == event:
        return kinds
    marked = events.yes_or_no(table.frame[name]).fillna(False).to_numpy(dtype=bool)
    return kinds.mask(marked & kinds.isin(["failure", "end"]).to_numpy(), "fatal")


def _events(
    table: Table,
    units: Column,
    event: str | None,
    clock: str,
    dated: bool,
    settings: Settings,
    audit: Audit,
) -> pd.DataFrame:
    frame, every = table.frame, np.arange(len(units))
    times: Floats = np.zeros(len(units))
    plus: Bools = np.zeros(len(units), dtype=bool)
    if not dated:
        times, plus = ages(table, clock, settings, audit)
    gaps = not dated and (settings.gaps or means(clock, "gap"))
    if gaps:
        refuse(frame[clock], times < 0, "is a negative gap. Give the time since the event before.")
        times = np.asarray(pd.Series(times).groupby(codes(units)).cumsum(), dtype=float)
        audit.notes.append("The times are gaps between events, added up in the order of the file.")
    if event is not None:
        kinds = events.classify(
            frame[event], units, times, "dated" if dated else "events", settings, audit
        )
        refuse(
            frame[clock], plus & (kinds != "end"), "has a + but is not an end. Remove one of them."
        )
    else:
        kinds = pd.Series(pd.Categorical.from_codes(np.where(plus, 3, 1), dtype=events.KINDS))
        audit.notes.append(
            "There is no event column, so every row is a failure"
            + (", but for the ages marked +, which are ends." if plus.any() else ".")
        )
        for name in [name for name in table.names if plain(name) == "count"]:
            nothing = ages(table, name, settings, audit, blanks=True)[0] == 0
            kinds = kinds.mask(nothing & ~plus, "other")
    kinds = _with_fatal(kinds, table, event)
    if not (dated or gaps or settings.age or plain(clock).startswith("age")):
        _check_not_gaps(clock, units, times, (kinds != "failure").to_numpy())
    return events.log_rows(every, units, frame[clock].array if dated else times, kinds.array)


def _check_not_gaps(clock: str, units: Column, times: Floats, marked: Bools) -> None:
    """Unsorted times are shuffled ages only if ends stand above them; else they may be gaps."""
    if marked.any():
        return
    order = np.argsort(codes(units), kind="stable")
    steps = np.diff(times[order])[~firsts(codes(units)[order])[1:]]
    if (steps < 0).any() and ((steps > 0).any() or len(steps) < 5):
        raise ReliabError(
            f"The times in {clock!r} are not in order, so they may be ages or times between "
            f"failures. Give --gaps if they are between failures, or --age {clock} if they are "
            "ages."
        )


def _intervals(
    table: Table,
    units: Column,
    event: str | None,
    pair: tuple[str, str],
    settings: Settings,
    audit: Audit,
) -> pd.DataFrame:
    start, stop = (ages(table, name, settings, audit)[0] for name in pair)
    refuse(table.frame[pair[1]], stop < start, "is before the row's start. Correct one of them.")
    order = np.lexsort((stop, start, codes(units)))
    if event is None:
        count = table.one("count")
        joined = np.array_equal(start[order][1:], stop[order][:-1])
        if count and units.nunique() == 1 and joined:
            counts = ages(table, count, settings, audit)[0]
            raise GroupedCounts(
                table.name, np.append(start.min(), stop[order]), counts[order], settings
            )
        raise ReliabError(
            f"{table.name} has start and stop columns but no event at each stop. Name its column "
            "with --event. Counts by interval can be read only for one system, with no gaps."
        )
    kinds = events.classify(table.frame[event], units, stop, "intervals", settings, audit)
    kinds = _with_fatal(kinds.mask(kinds == "other", "end"), table, event)
    refuse(
        table.frame[event],
        ~kinds.isin(["failure", "fatal", "end"]),
        "cannot end a row. Use failure, fatal or end.",
    )
    failed, every = (kinds != "end").to_numpy(), np.arange(len(units))
    final = np.zeros(len(units), dtype=bool)
    final[order] = lasts(codes(units)[order])
    closed = ~(final & failed)  # a last row that stops at a failure was ended by it
    return pd.concat(
        [
            events.log_rows(every, units, start, "start"),
            events.log_rows(every[failed], units, stop[failed], kinds.array[failed]),
            events.log_rows(every[closed], units, stop[closed], "end"),
        ]
    )
