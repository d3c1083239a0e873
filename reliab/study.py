"""A study: one fleet's records, with the settings under which to analyse them."""

import warnings
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from reliab.datasets import EXAMPLES, data_path
from reliab.errors import ReliabError, ReliabWarning
from reliab.fleet import Fleet
from reliab.intake import read_fleet
from reliab.replacement import Costs, Mission
from reliab.settings import Settings, read_study_file


@dataclass(frozen=True)
class Study:
    """Records and settings. Give it to :func:`reliab.analyze`."""

    fleet: Fleet
    settings: Settings = field(default_factory=Settings)
    name: str = "fleet"
    inputs: tuple[Path, ...] = field(default=(), repr=False)
    """The files that were read."""

    @property
    def costs(self) -> Costs | None:
        """The costs, if the settings give them."""
        given = self.settings
        if given.replace_cost is None or given.repair_cost is None:
            return None
        return Costs(given.replace_cost, given.repair_cost, given.unplanned_cost)

    @property
    def mission(self) -> Mission | None:
        """The mission, if the settings give one."""
        given = self.settings
        return None if given.mission is None else Mission(given.mission, given.min_reliability)

    @property
    def time_unit(self) -> str:
        """The name of the unit of age, for labels."""
        return self.settings.time_unit or "time units"


def read_study(path: str | PathLike[str], **options: Any) -> Study:
    """Read a TOML study file, or a file of records. ``options`` override the file's settings.

    Warnings about the records are not raised here: they stay in ``study.fleet.warnings``, and
    every analysis repeats them.
    """
    records = source = Path(path)
    if source.suffix.lower() == ".toml":
        records, saved = read_study_file(source)
        options = {**saved, **options}
    settings = Settings(**options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReliabWarning)
        fleet = read_fleet(records)
    return Study(fleet, settings, records.name, (source, records))


def example(name: str, **options: Any) -> Study:
    """One of the studies that ship with reliab: ``"pumps"`` or ``"valve-seats"``.

    >>> example("pumps").fleet
    Fleet(61 units, 140 failures, 14 fatal, exposure 2,020)
    """
    if name not in EXAMPLES:
        raise ReliabError(f"There is no example named {name!r}. Use {' or '.join(EXAMPLES)}.")
    return read_study(data_path(f"{name}.toml"), **options)
