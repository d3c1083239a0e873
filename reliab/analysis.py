"""The whole analysis of one study, as one frozen result."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from reliab import estimation, goodness, nonparametric, trend
from reliab.errors import NotEstimable
from reliab.estimation import Fit
from reliab.goodness import CellTest
from reliab.nonparametric import MCF
from reliab.replacement import Decision, Policy
from reliab.result import counted, number
from reliab.study import Study
from reliab.trend import TrendTest

T = TypeVar("T")

FEW_FAILURES = 20


@dataclass(frozen=True, eq=False)
class Analysis:
    """Everything that the command reports. A part that the records cannot support is None, and
    a sentence in ``warnings`` says why."""

    study: Study
    mcf: MCF
    trend: dict[str, TrendTest | None]
    fits: dict[str, Fit]
    fit: Fit | None
    """The model used."""
    goodness: CellTest | None
    fatal_test: CellTest | None
    decisions: dict[str, Decision]
    """What each model would advise. Empty without costs."""
    mission_age: float | None
    """The longest age that meets the mission limit, under the model used."""
    warnings: tuple[str, ...]

    @property
    def decision(self) -> Decision | None:
        """What the model used advises."""
        return self.decisions.get(self.fit.model) if self.fit else None


def analyze(study: Study) -> Analysis:
    """Describe the fleet, test it for a trend, fit the models and choose a replacement age.

    >>> import reliab
    >>> round(analyze(reliab.example("pumps", model="log-linear")).decision.age)
    197
    """
    fleet, settings, costs, mission = study.fleet, study.settings, study.costs, study.mission
    warnings = list(fleet.warnings)

    def attempt(method: Callable[..., T], *arguments: object) -> T | None:
        try:
            return method(*arguments)
        except NotEstimable as reason:
            warnings.append(str(reason))
            return None

    tried = {model: attempt(estimation.fit, fleet, model) for model in estimation.MODELS}
    fits = {model: fit for model, fit in tried.items() if fit}
    if settings.model == "best":
        used = min(fits.values(), key=lambda fit: fit.aic, default=None)
    else:
        used = fits.get(settings.model)
    tests = (trend.laplace, trend.mil_hdbk_189, trend.lewis_robinson)
    trends = {test.__name__: attempt(test, fleet) for test in tests}
    check = attempt(goodness.chi_square, fleet, used) if used else None
    fatal_test = attempt(goodness.fatal_share_test, fleet) if 0 < fleet.fatal_share < 1 else None
    decisions = {
        model: Policy(fit.intensity, costs, fleet.fatal_share).decide(
            mission, current=settings.current, oldest=fleet.oldest
        )
        for model, fit in fits.items()
        if costs
    }
    mission_age = None
    if used and mission and mission.min_reliability is not None:
        mission_age = float(mission.longest_age(used.intensity))

    warnings += [warning for fit in fits.values() for warning in fit.warnings]
    warnings += _about_records(study, check, fatal_test)
    if used and used.model in decisions:
        warnings += _about_decision(study, used, decisions[used.model])
    if mission_age == 0:
        warnings.append(
            "Even a new unit's first mission falls short of the reliability limit, so no "
            "replacement age can meet it. Shorten the mission, add redundancy or improve the unit."
        )
    return Analysis(
        study,
        nonparametric.mcf(fleet),
        trends,
        fits,
        used,
        check,
        fatal_test,
        decisions,
        mission_age,
        tuple(dict.fromkeys(warnings)),
    )


def _about_records(study: Study, check: CellTest | None, fatal: CellTest | None) -> list[str]:
    fleet, found = study.fleet, []
    if 0 < fleet.n_failures < FEW_FAILURES:
        found.append(
            f"With {counted(fleet.n_failures, 'failure')}, a trend can easily be missed, and every "
            "estimate and limit is rough."
        )
    if fleet.n_units == 1:
        found.append("One unit shows no spread between units, so the MCF has no standard error.")
    order = np.argsort(fleet.starts)
    reach = np.append(0.0, np.maximum.accumulate(fleet.ends[order])[:-1])
    if np.any(fleet.starts[order] > reach):
        found.append("At some ages no unit was watched. The MCF counts no failures there.")
    if check and check.p_value < 0.05:
        found.append(
            f"The model used fits poorly (chi-square p = {number(check.p_value, 2)}). Compare it "
            "with the MCF before acting on it."
        )
    if fatal and fatal.p_value < 0.05:
        found.append(
            f"The share of fatal failures changes with the failure number (p = "
            f"{number(fatal.p_value, 2)}), though the policy takes it as constant."
        )
    if study.settings.unplanned_cost is not None and not fleet.n_fatal:
        found.append(
            "The unplanned cost has no effect, because no failure in the records is fatal."
        )
    if study.settings.current is not None and not study.costs:
        found.append("Today's interval cannot be judged without --replace-cost and --repair-cost.")
    return found


def _about_decision(study: Study, used: Fit, decision: Decision) -> list[str]:
    oldest, found = f"{number(study.fleet.oldest)} {study.time_unit}", []
    if decision.extrapolated:
        found.append(f"The replacement age is an extrapolation: no unit was seen past {oldest}.")
    outlive = float(
        np.exp(-study.fleet.fatal_share * used.intensity.cumulative(study.fleet.oldest))
    )
    if decision.run_to_failure_cost_rate == math.inf:
        found.append(
            "Running to failure has no finite cost rate: under this model repairs keep growing, "
            "and no failure is fatal."
        )
    elif decision.run_to_failure_cost_rate == 0:
        found.append(
            "The cost rate of 0 for running to failure is only the model's limit at endless age. "
            f"Do not budget on it: no unit was seen past {oldest}."
        )
    elif decision.age is None and outlive > 0.1:
        found.append(
            f"Running to failure takes units past {oldest}, the oldest age seen, so its cost is an "
            "extrapolation. Lengthen the interval in steps, and refit as units age."
        )
    return found
