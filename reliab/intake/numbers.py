"""Numbers as people write them: decimal commas, thousands separators and a ``+`` for censoring."""

from numbers import Real

import numpy as np
import pandas as pd

from reliab.arrays import Bools, Floats
from reliab.intake.table import Audit, Column, Table, refuse
from reliab.settings import Settings


def _pattern(decimal: str, thousands: str) -> str:
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|\d+"
    return rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"


_STYLES = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def numbers(table: Table, name: str, settings: Settings, audit: Audit) -> tuple[Floats, Bools]:
    """A column's numbers, with NaN for anything else, and which of them carried a ``+``."""
    column = table.frame[name]
    values, plus = np.full(len(column), np.nan), np.zeros(len(column), dtype=bool)
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, na_value=np.nan), plus
    if column.dtype.kind in "mMbc":
        return values, plus
    written = column.notna().to_numpy(copy=True)
    if column.dtype == "object":  # a workbook's column can hold true numbers beside text
        native = np.array([isinstance(v, Real) and not isinstance(v, bool) for v in column])
        values[native] = [float(str(value)) for value in column[native]]
        written &= ~native
    words = (column if written.all() else column[written]).astype("str")
    plain = words.str.fullmatch(r"[0-9]+(?:\.[0-9]*)?").to_numpy(dtype=bool)
    if plain.all() and table.separator == "," and settings.decimal != "comma":
        values[written] = words.astype("float64[pyarrow]").to_numpy(dtype=float)
        return values, plus

    if not plain.all():
        odd = words[~plain].str.normalize("NFKC").str.replace("−", "-").str.strip(" $€£")
        plus[np.flatnonzero(written)[~plain]] = odd.str.endswith("+")
        words = words.copy()
        words[~plain] = odd.str.removesuffix("+").str.strip().to_numpy()
    style = settings.decimal or _style(table, words)
    sound = words.str.fullmatch(_STYLES[style]) & words.str.fullmatch(r"[0-9eE.,'’ +-]+")
    thousands = "[, '’]" if style == "point" else "[. '’]"
    if words[sound].str.contains(thousands if style == "point" else "[., '’]").any():
        audit.notes.append(
            f"In {name!r} the decimal mark is the {style}, and any other mark separates thousands."
        )
    bare = words.where(sound).str.replace(thousands, "", regex=True).str.replace(",", ".")
    values[written] = (
        bare.str.removeprefix("+").astype("float64[pyarrow]").to_numpy(float, na_value=np.nan)
    )
    return values, plus


def ages(
    table: Table, name: str, settings: Settings, audit: Audit, *, blanks: bool = False
) -> tuple[Floats, Bools]:
    """As :func:`numbers`, but anything that is not an age is refused."""
    values, plus = numbers(table, name, settings, audit)
    column = table.frame[name]
    bad = ~np.isfinite(values)
    if blanks and bad.any():
        bad &= ~column.isin(["NA", "N/A", "n/a", "NaN", ".", "-", "–"]).to_numpy()
    refuse(
        column,
        bad & column.notna().to_numpy() if blanks else bad,
        "is not a finite number. Give a plain number with no unit, or delete the row.",
    )
    return values, plus


def _votes(words: Column) -> dict[str, int]:
    """How many values can be read only with a decimal point, and how many only with a comma."""
    point, comma = (words.str.fullmatch(pattern) for pattern in _STYLES.values())
    return {"point": int((point & ~comma).sum()), "comma": int((comma & ~point).sum())}


def _style(table: Table, words: Column) -> str:
    votes = _votes(words)
    unclear = words.str.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
    if not any(votes.values()) and unclear.any() and table.separator != ",":
        cells = table.frame.head(2000).astype("str").stack().dropna()
        votes = _votes(pd.Series(cells).astype("str"))
        if all(votes.values()) or not any(votes.values()):
            refuse(
                words,
                unclear,
                "could hold a decimal mark or a thousands separator. Give --decimal point or "
                "--decimal comma.",
            )
    return "comma" if votes["comma"] > votes["point"] else "point"
