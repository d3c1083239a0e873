"""The cases in which an analysis should not be taken at its word, as sentences."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from reliab.heterogeneity import Survivors
from reliab.replacement import Policy
from reliab.result import age_text, counted, number
from reliab.uncertainty import is_large

if TYPE_CHECKING:
    from reliab.analysis import Analysis

FEW_FAILURES = 100


def about(analysis: "Analysis") -> Iterator[str]:
    """Those that bear on the decision come first."""
    yield from _decision(analysis)
    yield from _model(analysis)
    yield from _records(analysis)
    parts = [
        *analysis.fits.values(),
        *(analysis.assessment.draws.values() if analysis.assessment else ()),
    ]
    for part in (*parts, analysis.group_ratios):
        yield from getattr(part, "warnings", ())


def _decision(analysis: "Analysis") -> Iterator[str]:
    study, decision, used = analysis.study, analysis.decision, analysis.fit
    fleet, sure = study.fleet, analysis.assessment
    if analysis.mission_age == 0:
        yield (
            "Even a new unit's first mission falls short of the reliability limit, so no "
            "replacement age can meet it. Shorten the mission, add redundancy or improve the unit."
        )
    elif analysis.mission_age == math.inf:
        yield "The model meets the mission limit at every age, so there is no longest age."
    if decision is None or used is None:
        return
    oldest = age_text(fleet.oldest, study.time_unit)
    if sure and sure.compromise and sure.compromise.disagree:
        ages = "; ".join(f"{name}, {age_text(analysis.decisions[name].age)}" for name in sure.draws)
        yield f"Models that the records allow disagree about when to replace ({ages})."
    if decision.extrapolated:
        yield f"The replacement age is an extrapolation: no unit was seen past {oldest}."
    if (study.settings.current or 0) > fleet.oldest:
        yield (
            f"No unit was seen past {oldest}, so the cost of today's interval, and any saving on "
            "it, is an extrapolation."
        )
    outlive = math.exp(-fleet.fatal_share * float(used.intensity.cumulative(fleet.oldest)))
    if decision.run_to_failure_cost_rate == math.inf:
        yield (
            "Running to failure has no finite cost rate: under this model repairs keep growing, "
            "and no failure is fatal."
        )
    elif decision.run_to_failure_cost_rate == 0:
        yield (
            "The cost rate of 0 for running to failure is only the model's limit at endless age. "
            f"Do not budget on it: no unit was seen past {oldest}."
        )
    elif decision.age is None and outlive > 0.1:
        yield (
            f"Running to failure takes units past {oldest}, the oldest age seen, so its cost is an "
            "extrapolation. Lengthen the interval in steps, and refit as units age."
        )
    if sure and decision.age is not None and math.isinf(sure.age_intervals[used.model].high):
        yield "The limits on the replacement age reach 'never': it may be that no schedule pays."


def _model(analysis: "Analysis") -> Iterator[str]:
    study, check, fatal, differ = (
        analysis.study,
        analysis.goodness,
        analysis.fatal_test,
        analysis.frailty,
    )
    fleet = study.fleet
    if check and check.p_value < 0.05:
        yield (
            f"The model used fits poorly (chi-square p = {number(check.p_value, 2)}). Compare it "
            "with the MCF before acting on it."
        )
    if fatal and fatal.p_value < 0.05:
        yield (
            f"The share of fatal failures changes with the failure number (p = "
            f"{number(fatal.p_value, 2)}), though the policy takes it as constant."
        )
    if not (differ and analysis.units_differ):
        return
    yield (
        f"The units differ (p = {number(differ.p_value, 2)}), so the plain limits are too narrow, "
        "and the chi-square and likelihood-ratio tests reject too often. Rely on the robust ones."
    )
    if analysis.assessment and any(
        d.method == "parametric" for d in analysis.assessment.draws.values()
    ):
        yield (
            "Too few units failed to resample them, so the limits on the age ignore that they "
            "differ."
        )
    if fleet.n_fatal:
        said = (
            "Frail units die first, which bends the fitted curve, so even the robust limits and "
            "those on the age can miss by far. Use the frailty model's parameters."
        )
        if fleet.starts.any():
            said += " Its level may be a little low, since the late entrants are survivors."
        if study.costs:
            policy = Policy(
                Survivors(differ.intensity, differ.variance, fleet.fatal_share),
                study.costs,
                fleet.fatal_share,
            )
            said += (
                " That model would replace at: "
                f"{age_text(float(policy.schedule(study.mission)), study.time_unit)}."
            )
        yield said


def _records(analysis: "Analysis") -> Iterator[str]:
    study, fleet = analysis.study, analysis.study.fleet
    if 0 < fleet.n_failures < FEW_FAILURES:
        yield (
            f"With {counted(fleet.n_failures, 'failure')}, a trend or a difference between units "
            "is easily missed, and limits may cover less than they claim."
        )
    if is_large(fleet):
        yield (
            "The fleet is large, so large-sample limits stand in for the profile and the bootstrap."
        )
    if fleet.n_units == 1:
        yield "One unit shows no spread between units, so the MCF has no standard error."
    order = np.argsort(fleet.starts, kind="stable")
    reach = np.append(0.0, np.maximum.accumulate(fleet.ends[order])[:-1])
    if np.any(fleet.starts[order] > reach):
        yield "At some ages no unit was watched. The MCF counts no failures there."
    if study.settings.unplanned_cost is not None and not fleet.n_fatal:
        yield "The unplanned cost has no effect, because no failure in the records is fatal."
    if study.settings.current is not None and not study.costs:
        yield "Today's interval cannot be judged without --replace-cost and --repair-cost."
