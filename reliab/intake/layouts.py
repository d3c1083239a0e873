"""Each layout that people use, turned into one log with a row for each event."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reliab.arrays import Bools, Floats, firsts, lasts
from reliab.errors import ReliabError
from reliab.intake import columns, events
from reliab.intake.numbers import ages, numbers
from reliab.intake.table import Audit, Column, Table, codes, listed, refuse, text
from reliab.intake.vocabulary import EVENT_WORDS, means, plain, time_unit_in
from reliab.result import counted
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
        for name in ("failure", "fatal", "end", "renewal"):
            if getattr(settings, name):
                raise ReliabError(f"{flag(name)} needs a column of events. Name it with --event.")
    nth = table.named("nth failure")
    dated = False
    if unit is None and len(nth) > 1:
        units = text(pd.Series(range(1, len(units) + 1), index=units.index))
    if nth and not settings.date and (len(nth) > 1 or not table.named("age")) and units.is_unique:
        layout, clocks, rows = "one row a unit", *_wide(table, units, event, nth, settings, audit)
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
    further = _further(table, {unit, event, *clocks}, roles, settings, audit)
    said = "; ".join(f"{role} from {listed(names, 8)}" for role, names in roles.items() if names[0])
    audit.notes.insert(0, f"{table.name}, read as {layout}: {said}.")
    position = rows.pop("row").to_numpy()
    for name, column in further.items():
        rows[name] = column.array.take(position)
    rows.index = table.frame.index[position]
    return Log(rows, dated, time_unit_in(clocks[-1]) if not dated else None)


def _rows(row: ArrayLike, units: Column, age: object, event: object) -> pd.DataFrame:
    position = np.asarray(row)
    frame = pd.DataFrame(
        {"row": position, "unit": units.array.take(position), "age": age, "event": event}
    )
    return frame.astype({"event": events.KINDS})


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
    if not (dated or gaps or settings.age or plain(clock).startswith("age")):
        _check_not_gaps(clock, units, times, (kinds != "failure").to_numpy())
    return _rows(every, units, frame[clock].array if dated else times, kinds.array)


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
            _rows(every, units, start, "start"),
            _rows(every[failed], units, stop[failed], kinds.array[failed]),
            _rows(every[closed], units, stop[closed], "end"),
        ]
    )


def _wide(
    table: Table,
    units: Column,
    status: str | None,
    nth: list[str],
    settings: Settings,
    audit: Audit,
) -> tuple[list[str], pd.DataFrame]:
    nth = sorted(nth, key=lambda name: int("".join(filter(str.isdigit, plain(name))) or 0))
    read = [ages(table, name, settings, audit, blanks=True) for name in nth]
    times, plus = (np.column_stack(part) for part in zip(*read, strict=True))
    if settings.gaps:
        times = np.where(np.isnan(times), np.nan, np.nancumsum(times, axis=1))
        audit.notes.append("The times are gaps between failures, added up along each row.")
    found = [table.find(settings.age, "--age")] if settings.age else table.named("last age")
    if len(found) > 1 or not (found or plus.any()):
        raise ReliabError(
            f"{table.name}: which column holds the age at which each unit was last seen? Name it "
            "with --age, or end each row with that age and a +."
        )
    earlier = np.fmax.accumulate(times, axis=1)
    refuse(
        units,
        (times < earlier).any(axis=1),
        "has failure ages out of order. Correct them, or give --gaps.",
    )
    row, column = np.nonzero(~np.isnan(times))
    parts = [_rows(row, units, times[row, column], np.where(plus[row, column], "end", "failure"))]
    if not found:
        refuse(units, np.isnan(times).all(axis=1), "has no ages. Give its last age with a +.")
        if status:
            raise ReliabError(
                f"The column {status!r} needs a last age beside it. Name that with --age."
            )
        return nth, parts[0]

    end = ages(table, found[0], settings, audit)[0]
    dead = np.zeros(len(units), dtype=bool)
    at_failure = earlier[:, -1] == end
    if status:
        dead = _fatal_status(text(table.frame[status]), at_failure, settings, audit)
    parts[0].loc[lasts(row) & (dead & at_failure)[row], "event"] = "fatal"
    closing = np.flatnonzero(~(dead & at_failure))
    parts.append(_rows(closing, units, end[closing], np.where(dead[closing], "fatal", "end")))
    return [*nth, found[0]], pd.concat(parts)


def _fatal_status(status: Column, at_failure: Bools, settings: Settings, audit: Audit) -> Bools:
    """Which units died. A code of unclear meaning is fatal only if each such unit ends at a
    failure."""
    refuse(
        status, status.isna(), "is not a status. Use C for running, or R for failed beyond repair."
    )
    given, meaning = events.flagged(status, settings), {}
    for word in status.cat.categories:
        kind = given.get(plain(word)) or EVENT_WORDS.get(plain(word))
        always = bool(at_failure[status == word].all())
        if kind in ("replacement", "failure") and always:
            kind = "fatal"
        elif kind is None and (
            settings.fatal
            or (plain(word).isdigit() and len(status.cat.categories) == 2 and not at_failure.all())
        ):
            kind = "fatal" if always and not settings.fatal else "end"
        refuse(
            status,
            (status == word) & (kind not in ("end", "fatal")),
            "may or may not be a fatal failure. Give it to --fatal or to --end.",
        )
        meaning[word] = kind
    audit.notes.append(
        f"Status: {', '.join(f'{w!r} is {kind}' for w, kind in list(meaning.items())[:12])}."
    )
    return status.isin([word for word, kind in meaning.items() if kind == "fatal"]).to_numpy()


def _further(
    table: Table,
    used: set[str | None],
    roles: dict[str, list[str | None]],
    settings: Settings,
    audit: Audit,
) -> dict[str, Column]:
    """The other columns: those with a meaning under its name, and the rest under their own."""
    further: dict[str, Column] = {}
    rest = Table(
        table.frame.drop(columns=[name for name in used if name]), table.name, table.separator
    )
    for role in ("count", "mode", "cost", "job", "functional", "renewed", "credited"):
        name = rest.one(role)
        # "failures" beside one row a unit, or unchanging in each unit, is a total and not a count.
        if name is None or (role == "count" and plain(name) != "count"):
            if name is not None:
                audit.warnings.append(
                    f"The column {name!r} was not used. If it counts the failures on each row, "
                    "rename it 'count'."
                )
            continue
        column = table.frame[name]
        if role == "count":
            counts = ages(table, name, settings, audit, blanks=True)[0]
            column = pd.Series(counts)
        elif role == "cost":
            column = pd.Series(numbers(table, name, settings, audit)[0])
            odd = table.frame[name].notna().to_numpy() & ~(np.isfinite(column) & (column >= 0))
            if odd.any():
                audit.warnings.append(
                    f"{counted(int(odd.sum()), 'cost')} could not be read, and stayed blank."
                )
            column = column.mask(odd)
        else:
            column = text(column) if role in ("mode", "job") else events.yes_or_no(column)
        further[role], roles[role] = column, [name]
        used.add(name)
    for name in table.frame.columns:
        if name not in used:
            label = (
                f"{name} (column)" if name in ("unit", "age", "event", "row", *further) else name
            )
            column = table.frame[name]
            further[label] = column if column.dtype.kind in "iufM" else text(column)
    return further
