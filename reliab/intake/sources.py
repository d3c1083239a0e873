"""From a text file, workbook, Parquet file or DataFrame to a :class:`Table`."""

import io
import re
import warnings
import zipfile
from collections import Counter
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from reliab import limits
from reliab.errors import ReliabError, check_limit
from reliab.intake import decoding
from reliab.intake.table import Audit, Table, listed, refuse, text
from reliab.intake.vocabulary import is_known, plain, time_unit_in
from reliab.settings import Settings

Source: TypeAlias = str | PathLike[str] | pd.DataFrame

_NUMBER = re.compile(r"[+-]?\d[\d.,:/ e+-]*")
_MEASURE = re.compile(r"[(\[]\D*[)\]]|[-–]|h|hrs?")
_SMALLER = "Keep only the rows and columns needed."


def read_table(source: Source, settings: Settings, audit: Audit, sheet: str | None = None) -> Table:
    """Read any supported source. The kind of a file is told by its first bytes."""
    if isinstance(source, pd.DataFrame):
        return _tidy(_from_frame(source), "The table", ",", audit)
    path = Path(source)
    try:
        if path.exists() and not path.is_dir():
            check_limit("a file's bytes", path.stat().st_size, limits.FILE_BYTES, _SMALLER)
        data = path.read_bytes()
    except (OSError, ValueError) as error:
        if isinstance(error, ReliabError):
            raise
        reason = getattr(error, "strerror", error)
        raise ReliabError(f"Cannot open {path}: {reason}. Check the path.") from None
    name, separator = path.name, ","
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ReliabError(f"{name} is an old or protected workbook. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        frame = _under_header(_workbook(data, name, sheet, settings, audit), settings, audit)
    elif sheet is not None:
        raise ReliabError(f"{name} is not a workbook, so it has no sheets. Leave out --sheet.")
    elif data.startswith(b"PAR1"):
        frame = _from_frame(_parquet(data, name))
    else:
        data = decoding.as_utf8(data, name, settings.encoding, audit)
        grid, separator = decoding.cells(data, name, audit)
        frame = _under_header(grid, settings, audit)
    return _tidy(frame, name, separator, audit)


def _from_frame(frame: pd.DataFrame) -> pd.DataFrame:
    check_limit("columns", frame.shape[1], limits.COLUMNS, _SMALLER)
    named = any(name is not None and name not in frame.columns for name in frame.index.names)
    frame = frame.reset_index(drop=not named) if named or not frame.index.is_unique else frame
    nested = [c for c in range(frame.shape[1]) if frame.dtypes.iloc[c] == "object"]
    frame = frame.copy(deep=False)
    for position in nested:  # a list or a dictionary in a cell can only be read as text
        column = frame.iloc[:, position]
        frame.isetitem(
            position, column.map(lambda v: v if pd.api.types.is_scalar(v) else str(v)).array
        )
    return frame


def _parquet(data: bytes, name: str) -> pd.DataFrame:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        check_limit("rows", about.num_rows, limits.ROWS, _SMALLER)
        check_limit("cells", about.num_rows * about.num_columns, limits.CELLS, _SMALLER)
        unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_limit("a file's bytes", unpacked, limits.FILE_BYTES, _SMALLER)
        # As a dictionary, a long text that repeats is held once.
        whole = parquet.read_table(io.BytesIO(data), read_dictionary=file.schema_arrow.names)
        frame: pd.DataFrame = whole.to_pandas()
    except ReliabError:
        raise
    except Exception:  # a damaged file can fail in any layer of the library
        raise ReliabError(f"{name} is a damaged Parquet file. Export it again.") from None
    return frame


def _workbook(
    data: bytes, name: str, sheet: str | None, settings: Settings, audit: Audit
) -> pd.DataFrame:
    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        check_limit("unpacked workbook bytes", unpacked, limits.WORKBOOK_BYTES, "Save it as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            chosen = _choose_sheet(book.worksheets, name, sheet, settings)
            grid = _sheet_cells(chosen)
    except ReliabError:
        raise
    except Exception:  # a damaged file can fail in any layer of the library
        raise ReliabError(
            f"{name} is not a sound .xlsx workbook. Save it again, or as CSV."
        ) from None
    audit.notes.append(f"Read the sheet {chosen.title!r} of {name}.")
    return grid


def _choose_sheet(sheets: list[Any], name: str, wanted: str | None, settings: Settings) -> Any:
    if wanted is not None:
        found = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
    else:
        tops = {sheet: _sheet_cells(sheet, 50) for sheet in sheets}
        filled = [sheet for sheet in sheets if not tops[sheet].empty]
        found = [s for s in filled if _header(tops[s], settings)[1] >= 2] or filled or sheets[:1]
    if len(found) != 1:
        titles = listed(sheet.title for sheet in sheets)
        raise ReliabError(f"{name} has the sheets {titles}. Choose one with --sheet.")
    return found[0]


def _sheet_cells(sheet: Any, most: int | None = None) -> pd.DataFrame:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    rows, width = {}, 0
    for line, row in enumerate(sheet.iter_rows(values_only=True, max_row=most), 1):
        check_limit("rows in a sheet", line, 2**20, "Save it as CSV.")
        if filled := {i: cell for i, cell in enumerate(row) if cell is not None}:
            rows[line], width = filled, max(width, max(filled) + 1)
            check_limit("columns", width, limits.COLUMNS, _SMALLER)
            check_limit("cells", width * len(rows), limits.CELLS, _SMALLER)
    return pd.DataFrame(list(rows.values()), list(rows), range(width), dtype=object)


def _header(grid: pd.DataFrame, settings: Settings) -> tuple[int | None, int]:
    """The position of the row of headings, and how many of them are known."""
    flagged = {plain(n) for n in (settings.unit, settings.age, settings.event, settings.date) if n}
    rows = [
        [word for cell in row if pd.notna(cell) and (word := str(cell).strip())]
        for row in grid.head(50).to_numpy()
    ]
    usual = Counter(map(len, filter(None, rows))).most_common(1)
    best: tuple[int | None, int] = (None, 0)
    for position, row in enumerate(rows):
        if row and not any(_NUMBER.fullmatch(cell) for cell in row):
            known = sum(is_known(cell) or plain(cell) in flagged for cell in row)
            wide = 2 * len(row) > usual[0][0]
            if wide and (best[0] is None or known > best[1]):
                best = (position, known)
        elif row and best[1] >= min(2, usual[0][0]):
            break
    opens_with_data = usual and len(rows[0]) >= usual[0][0] and any(map(_NUMBER.fullmatch, rows[0]))
    return (None, 0) if opens_with_data and best[1] < 2 else best


def _under_header(grid: pd.DataFrame, settings: Settings, audit: Audit) -> pd.DataFrame:
    grid = grid.rename_axis("line").dropna(axis=1, how="all")
    position, _ = _header(grid, settings)
    if position is None:
        filled = grid.dropna(how="all")
        if len(filled) == 1 and filled.shape[1] > 2:  # a list of times on one line
            return pd.DataFrame(
                {"time": filled.iloc[0].array}, filled.index.repeat(filled.shape[1])
            )
        if grid.shape[1] > 1:
            raise ReliabError(
                "The records have no headings. Add a first row such as unit,age,event."
            )
        return grid.set_axis(["time"][: grid.shape[1]], axis=1)
    above = grid.iloc[:position].notna().any(axis=1).sum()
    audit.leave_out(above, "above the headings")
    body = grid.iloc[position + 1 :].set_axis(grid.iloc[position].tolist(), axis=1)
    return body.infer_objects()


def _tidy(frame: pd.DataFrame, name: str, separator: str, audit: Audit) -> Table:
    """Name every column once, trim the cells, and drop the rows that hold no record."""
    headings = text(pd.Series(list(frame.columns), dtype=object))
    columns = {}
    for position, heading in enumerate(headings):
        column = frame.iloc[:, position]
        if isinstance(column.dtype, pd.StringDtype):
            column = column.str.strip()
            column = column.mask(empty) if (empty := column == "").any() else column
        if pd.isna(heading):
            if column.isna().all():
                continue
            heading = f"column {position + 1}"
            if position == len(headings) - 1 and separator == "," and frame.index.name == "line":
                raise ReliabError(
                    f"Line {column.first_valid_index()!s} of {name} has more cells than there are "
                    "headings. Add a heading, or put quotes round a value that holds a comma."
                )
        if heading in columns:
            raise ReliabError(f"{name} has two columns named {heading!r}. Rename one.")
        columns[heading] = column
    frame = pd.DataFrame(columns, index=frame.index)

    blank = frame.isna().all(axis=1).to_numpy()
    keep = ~blank
    if keep.any():
        audit.leave_out(blank[: np.flatnonzero(keep)[-1]].sum(), "blank")
    if keep.any() and isinstance(frame.dtypes.iloc[0], pd.StringDtype):
        again = np.flatnonzero(frame.iloc[:, 0] == frame.columns[0])
        again = again[(frame.iloc[again] == frame.columns).all(axis=1).to_numpy()]
        keep[again] = False
        audit.leave_out(len(again), "the headings again")
    if keep.any() and frame.index.name == "line":
        first = int(keep.argmax())
        if all(
            _MEASURE.fullmatch(str(cell)) or str(cell).casefold() == time_unit_in(cell)
            for cell in frame.iloc[first].dropna()
        ):
            keep[first] = False
            audit.leave_out(1, "a row of units of measure")
    if keep.any():
        last = np.flatnonzero(keep)[-1]
        lead = frame.iloc[last].dropna().iloc[0]
        if (
            re.fullmatch(r"(grand )?totals?|sum", plain(lead))
            and (frame.iloc[:, 0] == lead).sum() < 2
        ):
            keep[last] = False
            audit.leave_out(1, "a row of totals")
    if not keep.any():
        raise ReliabError(
            f"{name} has no rows of records. Add a row for each failure and each end."
        )
    if frame.shape[1] == 1 and isinstance(frame.dtypes.iloc[0], pd.StringDtype):
        only = frame.iloc[keep, 0]
        refuse(
            only,
            only.str.contains(r"\S\s+\d\S*\s+\w") & ~only.str.contains(":"),
            "holds several values with only spaces between them. Separate them with commas.",
        )
    return Table(frame if keep.all() else frame[keep], name, separator)
