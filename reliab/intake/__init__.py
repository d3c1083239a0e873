"""From a file to a :class:`~reliab.Fleet`."""

from os import PathLike

import pandas as pd

from reliab.errors import ReliabError
from reliab.fleet import Fleet

__all__ = ["read_fleet"]


def read_fleet(source: str | PathLike[str]) -> Fleet:
    """Read a CSV file in the plain ``unit,age,event`` layout."""
    try:
        frame = pd.read_csv(source, dtype=str, keep_default_na=False, skip_blank_lines=False)
    except OSError as error:
        raise ReliabError(f"Cannot open {source}: {error.strerror}. Check the path.") from None
    except pd.errors.EmptyDataError:
        raise ReliabError(
            f"{source} is empty. Give it the header unit,age,event and rows."
        ) from None
    except (pd.errors.ParserError, UnicodeDecodeError) as error:
        raise ReliabError(f"Cannot read {source}: {error}. Save it as UTF-8 CSV.") from None
    frame.index = pd.RangeIndex(2, len(frame) + 2, name="line")
    return Fleet.from_frame(frame.mask(frame == "").dropna(how="all"))
