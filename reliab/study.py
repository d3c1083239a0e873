"""A study: one fleet's records, with the settings under which to analyse them."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from reliab.datasets import EXAMPLES, data_path
from reliab.errors import ReliabError
from reliab.fleet import Fleet
from reliab.intake.building import read_fleets
from reliab.intake.vocabulary import plain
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
        return costs_of(self.settings)

    @property
    def mission(self) -> Mission | None:
        """The mission, if the settings give one."""
        return mission_of(self.settings)

    @property
    def group_column(self) -> str | None:
        """The column of ``fleet.unit_data`` that ``group`` names, in any letter case."""
        wanted = self.settings.group
        alike = [name for name in self.fleet.unit_data.columns if plain(name) == plain(wanted)]
        return alike[0] if wanted and len(alike) == 1 else wanted

    @property
    def time_unit(self) -> str:
        """The name of the unit of age, for labels."""
        return self.settings.time_unit or self.fleet.time_unit or "time units"


def costs_of(settings: Settings) -> Costs | None:
    """The costs, if the settings give them."""
    if settings.replace_cost is None or settings.repair_cost is None:
        return None
    return Costs(settings.replace_cost, settings.repair_cost, settings.unplanned_cost)


def mission_of(settings: Settings) -> Mission | None:
    """The mission, if the settings give one."""
    return None if settings.mission is None else Mission(settings.mission, settings.min_reliability)


def read_study(path: str | PathLike[str], **options: Any) -> Study:
    """Read a TOML study file, or a file of records. ``options`` override the file's settings.

    Warnings about the records are not raised here: they stay in ``study.fleet.warnings``, and
    every analysis repeats them.
    """
    studies = read_studies(path, **options)
    if studies[0].settings.by:
        raise ReliabError("The option 'by' gives several studies. Use reliab.read_studies for it.")
    return studies[0]


def read_studies(path: str | PathLike[str], **options: Any) -> list[Study]:
    """As :func:`read_study`, with one study for each value of the column that ``by`` names."""
    records = source = Path(path)
    if source.suffix.lower() == ".toml":
        records, saved = read_study_file(source)
        options = {**saved, **options}
    settings = Settings(**options)
    inputs = (
        source,
        records,
        *(Path(more) for more in (settings.units, settings.renewals) if more),
    )
    fleets = read_fleets(records, settings)
    if not fleets:
        raise ReliabError("There are no failures to sort with --by. Leave it out.")
    return [Study(fleet, settings, name or records.name, inputs) for name, fleet in fleets.items()]


def example(name: str, **options: Any) -> Study:
    """One of the studies that ship with reliab: ``"pumps"`` or ``"valve-seats"``.

    >>> example("pumps").fleet
    Fleet(61 units, 140 failures, 14 fatal, exposure 2,020)
    """
    if name not in EXAMPLES:
        raise ReliabError(f"There is no example named {name!r}. Use {' or '.join(EXAMPLES)}.")
    return read_study(data_path(f"{name}.toml"), **options)
