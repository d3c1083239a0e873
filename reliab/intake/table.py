"""A table as it was read, and the account of what was done with it."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reliab.arrays import Ints
from reliab.errors import ReliabError
from reliab.intake.vocabulary import means, plain
from reliab.records import place
from reliab.result import counted

Column: TypeAlias = "pd.Series[Any]"

BLANK = "(blank)"


@dataclass
class Audit:
    """What was read, what was left out and why, and what the owner should check."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)

    def leave_out(self, count: int, reason: str, *, warn: bool = False) -> None:
        """Account for rows that play no part."""
        if count:
            self.left_out[reason] += int(count)
            if warn:
                self.warnings.append(f"Left out {counted(int(count), 'row')} ({reason}).")

    def copy(self) -> "Audit":
        """The account so far, to be carried on apart."""
        return Audit([*self.notes], [*self.warnings], self.left_out.copy())


@dataclass(frozen=True)
class Table:
    """Cells under their headings. The index holds each row's line in the file."""

    frame: pd.DataFrame
    name: str
    separator: str = ","

    @property
    def names(self) -> list[str]:
        """The headings."""
        return list(self.frame.columns)

    def named(self, role: str) -> list[str]:
        """The columns whose names are usual for a role."""
        return [name for name in self.names if means(name, role)]

    def find(self, wanted: str, flag: str) -> str:
        """The column that a flag names, in any letter case."""
        names = self.names
        found = [wanted] if wanted in names else [n for n in names if plain(n) == plain(wanted)]
        if len(found) != 1:
            raise ReliabError(
                f"{self.name} has no single column {wanted!r}. Give {flag} one of: {listed(names)}."
            )
        return found[0]

    def one(self, role: str) -> str | None:
        """The column for a role that no flag sets, if there is one."""
        found = self.named(role)
        exact = [name for name in found if plain(name) == role]
        exact = exact or [name for name in found if plain(name).endswith(role)]
        if len(exact or found) > 1:
            raise ReliabError(
                f"{self.name}: each of {listed(found)} could be the {role} column. Rename all "
                "but one."
            )
        return next(iter(exact or found), None)


def text(column: Column) -> Column:
    """A column as tidy text, held as categories. Blanks are missing, and ``NA`` is a word."""
    codes, names = pd.factorize(column)
    if isinstance(names.dtype, pd.CategoricalDtype):
        names = names.astype(names.dtype.categories.dtype)
    if not (names.dtype == "str" and names.str.fullmatch(r"[!-~]+").all()):
        tidy = pd.Series([_tidy(value) for value in names.tolist()], dtype=object)
        merged, names = pd.factorize(tidy.where(tidy != ""))
        codes = np.append(merged, -1)[codes]
    words = pd.Categorical.from_codes(codes, pd.Index(names, dtype="str"), validate=False)
    return pd.Series(words, index=column.index, name=column.name)


def labels(column: Column) -> Column:
    """A column as text, with a name for its blanks."""
    return text(column).astype(object).fillna(BLANK)


def failed(rows: pd.DataFrame) -> Column:
    """Which rows of a log are failures, fatal or not."""
    return rows["event"].isin(["failure", "fatal"])


def codes(column: Column) -> Ints:
    """A number for each row, the same for equal values."""
    return np.asarray(pd.factorize(column)[0], dtype=np.intp)


def refuse(column: Column, bad: ArrayLike, problem: str) -> None:
    """Stop at the first bad cell, if there is one, with its line and value."""
    rows = np.flatnonzero(bad)
    if len(rows):
        value = column.iloc[rows[0]]
        shown = "a blank" if pd.isna(value) else repr(str(value)[:40])
        more = f" ({counted(len(rows) - 1, 'more row')} like it.)" if len(rows) > 1 else ""
        raise ReliabError(
            f"{place(column, rows[0])}, column {column.name!r}: {shown} {problem}{more}"
        )


def listed(names: Any, most: int = 12) -> str:
    """Names in quotes, cut short if there are many."""
    every = list(names)
    return ", ".join([repr(str(name)[:40]) for name in every[:most]] + ["…"] * (len(every) > most))


def _tidy(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    word = str(value)
    if word.isascii() and word.isalnum():
        return word
    word = re.sub(r"[\x00-\x1f\x7f-\x9f\u200b\ufeff\ud800-\udfff]", " ", word)
    return " ".join(unicodedata.normalize("NFC", word).split())
