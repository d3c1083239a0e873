"""Dates as people write them, turned into a clock in the study's unit of time."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reliab.arrays import Floats
from reliab.errors import ReliabError
from reliab.intake.table import Audit, Column, refuse, text
from reliab.intake.vocabulary import time_unit_in
from reliab.settings import Settings

_TIME = r"(?:[ T:]+(?P<time>\d{1,2}:\d\d.*))?"
_NUMERIC = rf"^(?P<a>\d{{1,2}})(?P<mark>[/.-])(?P<b>\d{{1,2}})[/.-](?P<year>\d{{4}}|\d\d){_TIME}$"
_YEAR_FIRST = r"\d{4}[/.-]\d{1,2}[/.-]\d{1,2}(?:[ T]+\d.*)?"
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[A-Za-z]{0,6}\.?"
_NAMED = rf"(?:\d\d?[ -]?{_MONTH}[ -]?(?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}}){_TIME}"
_PACKED = r"(?:19|20)\d{6}"
_SERIAL = r"[1-7]\d{4}(?:\.\d+)?"
_DAYS = {"minutes": 1 / 1440, "hours": 1 / 24, "days": 1.0, "weeks": 7.0}


def looks_dated(column: Column) -> bool:
    """Whether a column starts with dates that could not be ages."""
    words = column.dropna().head(20).astype("str")
    dated = words.str.fullmatch(_YEAR_FIRST) | words.str.fullmatch(_NAMED)
    return bool((dated | words.str.match(_NUMERIC)).mean() > 0.5)


@dataclass(frozen=True)
class Calendar:
    """How the dates of one study are written, and the unit in which to count them."""

    day_first: bool
    unit: str

    @classmethod
    def of(cls, columns: Iterable[Column], settings: Settings, audit: Audit) -> "Calendar":
        """Settle the order of day and month from every date at hand."""
        unit = time_unit_in(settings.time_unit or "days")
        if unit not in (*_DAYS, "months", "years"):
            raise ReliabError(
                f"Dates cannot be turned into {settings.time_unit!r}. Give --time-unit minutes, "
                "hours, days, weeks, months or years."
            )
        words = [text(column) for column in columns if column.dtype.kind != "M"]
        every = pd.Series([word for column in words for word in column.cat.categories], dtype="str")
        parts = every.str.extract(_NUMERIC).dropna(subset="a")
        a, b = (parts[part].map(int).astype(int) for part in "ab")
        day_first = settings.day_first
        if (a != b).any() and not (settings.day_first or settings.month_first):
            day_first = bool(
                (a > 12).any() or ((parts["mark"] == ".").all() and not (b > 12).any())
            )
            if not day_first and not (b > 12).any():
                raise ReliabError(
                    f"The date {every[a.index[a != b][0]]!r} could have its day or its month "
                    "first, and no other date settles it. Give --day-first or --month-first."
                )
        if len(parts):
            audit.notes.append(f"Dates were read with the {'day' if day_first else 'month'} first.")
        if (parts["year"].str.len() == 2).any():
            audit.notes.append("Years of two digits were read as 1950 to 2049.")
        if every.str.fullmatch(_SERIAL).any():
            audit.notes.append("Numbers among the dates were read as a spreadsheet's day numbers.")
        return cls(day_first, str(unit))

    def stamps(self, column: Column) -> pd.DatetimeIndex:
        """Each date as a moment. Anything else is refused."""
        if column.dtype.kind == "M":
            stamps = pd.DatetimeIndex(pd.to_datetime(column, utc=True))
        else:
            words = text(column)
            parsed = self._parse(pd.Series(words.cat.categories, dtype="str"))
            stamps = pd.DatetimeIndex(
                parsed.array.take(words.cat.codes.to_numpy(), allow_fill=True)
            )
        order = "day/month/year" if self.day_first else "month/day/year"
        bad = ~((stamps.year >= 1800) & (stamps.year <= 2200))
        refuse(
            column,
            bad,
            f"is not a date from 1800 to 2200, as year-month-day or {order}. Correct it.",
        )
        return stamps

    def clock(self, stamps: pd.DatetimeIndex) -> Floats:
        """Time units since 1970. Months and years follow the calendar."""
        days = ((stamps - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)).to_numpy(dtype=float)
        if self.unit in _DAYS:
            return np.asarray(days / _DAYS[self.unit])
        within = (stamps.day.to_numpy(float) - 1 + days % 1) / stamps.days_in_month.to_numpy(float)
        months = (
            12 * (stamps.year.to_numpy(float) - 1970) + stamps.month.to_numpy(float) - 1 + within
        )
        return np.asarray(months / (12 if self.unit == "years" else 1))

    def _parse(self, words: Column) -> pd.DatetimeIndex:
        parts = words.str.extract(_NUMERIC).dropna(subset="a")
        day, month = ("a", "b") if self.day_first else ("b", "a")
        year = parts["year"].map(lambda y: y if len(y) == 4 else ("19" if y >= "50" else "20") + y)
        iso = words.where(words.str.fullmatch(f"(?:{_YEAR_FIRST}|{_NAMED}|{_PACKED})"))
        if len(parts):
            iso[parts.index] = (
                year + "-" + parts[month] + "-" + parts[day] + " " + parts["time"].fillna("00:00")
            )
        serial = words[words.str.fullmatch(_SERIAL)].map(float).astype(float)
        moments = pd.Timestamp("1899-12-30") + pd.to_timedelta(serial, unit="D").dt.round("s")
        iso[serial.index] = moments.astype("str")
        stamps = pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=True).dt.as_unit("us")
        # The lenient parser would swap an impossible month with the day, so it gets only the rest.
        rest = iso[stamps.isna() & iso.notna() & ~iso.str.match(r"\d{4}[/.-](?:1[3-9]|[2-9]\d)")]
        if len(rest):
            rest = rest.str.replace(r"(\d{4}):", r"\1 ", n=1, regex=True)
            stamps[rest.index] = pd.to_datetime(
                rest, format="mixed", errors="coerce", utc=True
            ).dt.as_unit("us")
        return pd.DatetimeIndex(stamps)
