"""The one replacement policy: repair each failure, unless it is fatal, and replace at a set age.

Each failure is fatal with chance q. With S(t) = exp(−qΛ(t)), a unit due for replacement at age T
lives L(T) = ∫ S dt on average and has N(T) = (1 − S(T)) / q failures. By the renewal-reward
theorem the long-run cost per unit of time is

    (replace + k·N(T)) / L(T),      k = (1 − q)·repair + q·(unplanned − replace).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reliab.arrays import Bools, Floats, Ints
from reliab.errors import ReliabError, check_positive, check_probability
from reliab.intensity import Intensity, bisect, product
from reliab.result import Result, listing

WORTHWHILE = 0.001
"""A schedule must save this share of the cost of running to failure."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_FARTHEST = 1e300


@dataclass(frozen=True)
class Costs:
    """What each action costs, in money or in downtime."""

    replace: float
    """A replacement on schedule."""
    repair: float
    """A repair that leaves the unit as old as it was."""
    unplanned: float | None = None
    """A replacement after a fatal failure; by default the same as one on schedule."""

    def __post_init__(self) -> None:
        check_positive("The replacement cost", self.replace)
        check_positive("The repair cost", self.repair, or_zero=True)
        if self.unplanned is not None:
            check_positive("The unplanned replacement cost", self.unplanned, or_zero=True)

    def per_failure(self, fatal_share: float | Floats) -> float | Floats:
        """k: what one failure adds, on average, to the cost of a unit's life."""
        surcharge = 0.0 if self.unplanned is None else self.unplanned - self.replace
        return (1 - fatal_share) * self.repair + fatal_share * surcharge


@dataclass(frozen=True)
class Mission:
    """A stretch of service that should pass without a failure."""

    length: float
    min_reliability: float | None = None

    def __post_init__(self) -> None:
        check_positive("The mission length", self.length)
        if self.min_reliability is not None:
            check_probability("The least mission reliability", self.min_reliability, strict=True)

    def reliability(self, intensity: Intensity, age: ArrayLike) -> Floats:
        """The chance of no failure in the mission that *ends* at this age."""
        return intensity.reliability(self.length, np.maximum(np.subtract(age, self.length), 0.0))

    def longest_age(self, intensity: Intensity) -> Floats:
        """The greatest age by which every mission meets the limit.

        Infinite if all missions do, and 0 if even a new unit's first mission does not.
        """
        least = self.min_reliability or 0.0
        batch = np.ndim(intensity.cumulative(1.0))
        starts = self.length * np.append(0.0, np.geomspace(1e-3, 1e9, 97))
        short = intensity.reliability(self.length, _column(starts, batch)) < least
        first = short.argmax(axis=0)
        start = bisect(
            lambda age: intensity.reliability(self.length, age) < least,
            starts[np.maximum(first - 1, 0)],
            starts[first],
        )
        return np.where(short[0], 0.0, np.where(short.any(axis=0), start + self.length, np.inf))[()]


@dataclass(frozen=True)
class Decision(Result):
    """When to replace, and what that costs per unit of time."""

    age: float | None
    """None means: do not replace on a schedule."""
    cost_rate: float
    run_to_failure_cost_rate: float
    """Infinite if repairs grow without end and no failure is ever fatal."""
    limited_by: str | None
    """``"cost"``, ``"mission"``, or None with no schedule."""
    extrapolated: bool
    """Whether the age lies past the oldest unit watched."""
    current_cost_rate: float | None = None
    mission_met: bool | None = None
    """False if no age can meet the mission limit, so that the age rests on cost alone."""

    @property
    def saving(self) -> float:
        """The share of the cost of running to failure that is saved; negative if it costs more."""
        return float(saved(self.cost_rate, self.run_to_failure_cost_rate))

    @property
    def saving_on_current(self) -> float | None:
        """The share of today's cost that is saved, if today's interval was given."""
        today = self.current_cost_rate
        return None if today is None else float(saved(self.cost_rate, today))

    def table(self) -> pd.DataFrame:
        rows: dict[str, object] = {
            "replace at age": "never" if self.age is None else self.age,
            "set by": self.limited_by or "–",
            "past the oldest unit": "–"
            if self.age is None
            else "yes"
            if self.extrapolated
            else "no",
            "cost rate": self.cost_rate,
            "cost rate, run to failure": self.run_to_failure_cost_rate,
        }
        if self.current_cost_rate is not None:
            rows["cost rate, today's interval"] = self.current_cost_rate
        return listing(rows)


@dataclass(frozen=True, eq=False)
class Policy:
    """Replace at a set age or on a fatal failure, and repair every other failure.

    ``fatal_share`` 0 is periodic overhaul with minimal repair, and 1 is age replacement. An
    infinite age means running to failure. If the intensity's parameters are arrays, every method
    but :meth:`decide` answers for all of them at once.

    >>> from reliab import LogLinear
    >>> policy = Policy(LogLinear(-3.189, 0.02258), Costs(111_000, 4_900), fatal_share=0.1)
    >>> round(float(policy.best_age()), 2), round(float(policy.cost_rate(111)), 2)
    (110.96, 2226.41)
    """

    intensity: Intensity
    costs: Costs
    fatal_share: float | Floats = 0.0

    def __post_init__(self) -> None:
        for extreme in (np.min(self.fatal_share), np.max(self.fatal_share)):
            check_probability("The fatal share", extreme)

    def survival(self, age: ArrayLike) -> Floats:
        """S(T): the chance of no fatal failure by this age."""
        return np.exp(-product(self.fatal_share, self.intensity.cumulative(age)))

    def expected_failures(self, age: ArrayLike) -> Floats:
        """N(T): the failures in one unit's life, with the fatal one."""
        q, total = self.fatal_share, self.intensity.cumulative(age)
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.where(np.equal(q, 0), total, -np.expm1(-q * total) / q)[()]

    def expected_repairs(self, age: ArrayLike) -> Floats:
        """The repairs in one unit's life."""
        return (1 - self.fatal_share) * self.expected_failures(age)

    def expected_life(self, age: ArrayLike) -> Floats:
        """L(T): how long a unit serves, on average, if it is due for replacement at this age."""
        if not np.all(np.greater_equal(age, 0)):
            raise ReliabError("A replacement age is negative or missing. Give ages of 0 or more.")
        knots, lives = self._grid
        ages = np.asarray(age, dtype=float) + np.zeros_like(knots[0])
        shape = (len(knots),) + (1,) * (ages.ndim - knots.ndim + 1) + knots.shape[1:]
        knots, lives = knots.reshape(shape), lives.reshape(shape)
        below = np.maximum((knots <= ages).sum(axis=0) - 1, 0)
        end = np.minimum(ages, knots[-1])  # past the last knot, survival no longer changes
        beyond = product(self.survival(ages), ages - end)
        life = _pick(lives, below) + self._area(_pick(knots, below), end) + beyond
        return life[()]

    def cost_rate(self, age: ArrayLike) -> Floats:
        """The long-run cost per unit of time of replacing at this age."""
        life = self.expected_life(age)
        endless = product(self._per_failure, self.intensity.rate(np.inf))
        return np.where(np.isinf(life), endless, self._cost_rate(age, life))[()]

    def best_age(self, at_most: float | Floats = np.inf) -> Floats:
        """The age with the lowest cost rate, however little it saves; infinite if none saves.

        The search covers every age at which a unit could be alive, so it finds the lowest of
        several dips. It then solves k·λ(T) = cost rate, which holds at the bottom.
        """
        knots, lives = self._grid
        rates = np.where(knots <= at_most, self._cost_rate(knots, lives), np.inf)
        lowest = rates.argmin(axis=0)
        below = np.maximum(lowest - 1, 0)
        start, life = _pick(knots, below), _pick(lives, below)
        middle, life_middle = _pick(knots, lowest), _pick(lives, lowest)

        def rising(age: Floats) -> Bools:
            late = age > middle
            served = np.where(late, life_middle, life) + self._area(
                np.where(late, middle, start), age
            )
            marginal = product(self._per_failure, self.intensity.rate(age))
            return marginal > self._cost_rate(age, served)

        end = np.minimum(_pick(knots, np.minimum(lowest + 1, len(knots) - 1)), at_most)
        age = bisect(rising, start, end, steps=40)
        saves = self.cost_rate(age) < self.cost_rate(at_most) * (1 - 1e-12)
        return np.where(saves, age, at_most)[()]

    def schedule(self, mission: Mission | None = None) -> Floats:
        """The age to advise: the best, if it saves 0.1%, cut short by any mission limit."""
        age = self.best_age()
        pays = self.cost_rate(age) <= (1 - WORTHWHILE) * self.cost_rate(np.inf)
        age = np.where(pays, age, np.inf)
        if mission is not None:
            limit = mission.longest_age(self.intensity)
            binds = (limit > 0) & (limit < age)
            if binds.any():
                capped = np.where(binds, limit, np.inf)
                other = self.best_age(capped)
                better = self.cost_rate(other) <= (1 - WORTHWHILE) * self.cost_rate(capped)
                age = np.where(binds, np.where(better, other, limit), age)
        return age[()]

    def decide(
        self,
        mission: Mission | None = None,
        *,
        current: float | None = None,
        oldest: float = np.inf,
    ) -> Decision:
        """Choose the replacement age, and compare it with running to failure and with ``current``.

        ``oldest`` is the greatest age in the records; an answer past it is flagged.
        """
        if current is not None:
            check_positive("Today's interval", current)
        age, free = float(self.schedule(mission)), float(self.schedule())
        limited = mission is not None and mission.min_reliability is not None
        return Decision(
            age=age if age < math.inf else None,
            cost_rate=float(self.cost_rate(age)),
            run_to_failure_cost_rate=float(self.cost_rate(np.inf)),
            limited_by="mission" if age < free else "cost" if age < math.inf else None,
            extrapolated=oldest < age < math.inf,
            current_cost_rate=None if current is None else float(self.cost_rate(current)),
            mission_met=bool(mission.longest_age(self.intensity) > 0)
            if mission and limited
            else None,
        )

    @property
    def _per_failure(self) -> float | Floats:
        return self.costs.per_failure(self.fatal_share)

    def _cost_rate(self, age: ArrayLike, life: Floats) -> Floats:
        # This is replace + k·N, arranged so that a negative k cancels nothing.
        each = np.maximum(self._per_failure + self.fatal_share * self.costs.replace, 0.0)
        cost = self.costs.replace * self.survival(age) + product(each, self.expected_failures(age))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return cost / life

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """Ages from 0 to where nothing more can happen, and the expected life at each.

        Half are spaced by expected failures and half by age, so that neither changes much
        between neighbours.
        """
        q = np.asarray(self.fatal_share)
        total = self.intensity.cumulative(np.inf) + np.zeros_like(q)
        most = np.minimum(np.where(q > 0, 45 / np.maximum(q, 1e-11), 1e13), total * (1 - 1e-12))
        share = _column(np.linspace(0, 1, 40) ** 0.5, most.ndim)
        with np.errstate(divide="ignore", invalid="ignore"):
            least = 1e-12 * np.minimum(most, 1.0)
            by_count = self.intensity.inverse(least ** (1 - share) * most**share)
        by_count = np.clip(by_count, 1 / _FARTHEST, _FARTHEST)
        share = _column(np.linspace(0, 1, 26)[1:-1] ** 0.4, most.ndim)
        by_age = by_count[0] ** (1 - share) * by_count[-1] ** share
        knots = np.sort(np.concatenate([np.zeros_like(by_age[:1]), by_count, by_age]), axis=0)
        areas = self._area(knots[:-1], knots[1:])
        return knots, np.concatenate([knots[:1], np.cumsum(areas, axis=0)])

    def _area(self, start: Floats, end: Floats) -> Floats:
        """∫ S dt between neighbouring ages, by Gauss–Legendre quadrature in log age."""
        if not np.any(self.fatal_share):
            return end - start
        floor = self.survival(end)
        high = np.log(np.maximum(end, 1 / _FARTHEST))
        half = (high - np.log(np.maximum(np.where(start > 0, start, end), 1 / _FARTHEST))) / 2
        ages = np.exp(high + half * _column(_NODES - 1, np.ndim(half)))
        above = (self.survival(ages) - floor) * ages * _column(_WEIGHTS, np.ndim(half))
        area: Floats = floor * (end - start) + half * above.sum(axis=0)
        return area


def _column(values: Floats, dimensions: int) -> Floats:
    return values.reshape((-1,) + (1,) * dimensions)


def _pick(table: Floats, rows: Ints) -> Floats:
    picked: Floats = np.take_along_axis(table, np.asarray(rows)[None], axis=0)[0]
    return picked


def saved(cost: ArrayLike, reference: ArrayLike) -> Floats:
    """The share of a reference cost that is saved. Equal costs save nothing, even if both are 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(np.equal(cost, reference), 0.0, 1 - np.divide(cost, reference))
