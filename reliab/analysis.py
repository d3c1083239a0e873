"""The whole analysis of one study, as one frozen result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from reliab import cautions, estimation, goodness, groups, heterogeneity, regression, trend
from reliab.assessment import Assessment, assess
from reliab.errors import NotEstimable
from reliab.estimation import ChiSquareTest, Fit, Limits
from reliab.goodness import CellTest
from reliab.heterogeneity import Frailty
from reliab.intervals import profile_limits
from reliab.nonparametric import MCF, mcf
from reliab.regression import Proportional
from reliab.replacement import Decision, Policy
from reliab.study import Study
from reliab.trend import TrendTest
from reliab.uncertainty import is_large

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Analysis:
    """Everything that the command reports. A part that the records cannot support is None, and
    a sentence in ``warnings`` says why."""

    study: Study
    mcf: MCF
    trend: dict[str, TrendTest | None]
    fits: dict[str, Fit]
    intervals: dict[str, Limits]
    """Profile-likelihood limits at 95%; Wald's for a large fleet."""
    robust: dict[str, Fit]
    """The same fits, with covariances that hold when units differ."""
    fit: Fit | None
    """The model used."""
    goodness: CellTest | None
    fatal_test: CellTest | None
    frailty: Frailty | None
    decisions: dict[str, Decision]
    """What each model would advise. Empty without costs."""
    mission_age: float | None
    """The longest age that meets the mission limit, under the model used."""
    assessment: Assessment | None
    group_test: ChiSquareTest | None
    group_ratios: Proportional | None
    modes: pd.DataFrame | None
    warnings: tuple[str, ...] = ()

    @property
    def decision(self) -> Decision | None:
        """What the model used advises."""
        return self.decisions.get(self.fit.model) if self.fit else None

    @property
    def units_differ(self) -> bool:
        """Whether the frailty test rejects like units at the 5% level."""
        return self.frailty is not None and self.frailty.p_value < 0.05

    @property
    def lead_trend(self) -> TrendTest | None:
        """The test to rely on: Laplace, or its robust form if the units differ. If most failures
        ended their records, so that it cannot use them, the log-linear likelihood ratio."""
        plain, fleet = self.trend["laplace"], self.study.fleet
        if (plain is None or 2 * plain.failures < fleet.n_failures) and "log-linear" in self.fits:
            sloped = self.fits["log-linear"]
            test = estimation.likelihood_ratio(self.fits["constant"], sloped)
            rising = sloped.parameters["beta"] > 0
            return TrendTest(
                "Likelihood-ratio", test.statistic, test.p_value, rising, fleet.n_failures, 1
            )
        return (self.trend.get("robust_laplace") if self.units_differ else None) or plain


def analyze(study: Study) -> Analysis:
    """Describe the fleet, fit and check the models, choose a replacement age, and say how sure.

    >>> import reliab
    >>> round(analyze(reliab.example("pumps", model="log-linear")).decision.age)
    197
    """
    fleet, settings, costs, mission = study.fleet, study.settings, study.costs, study.mission
    reasons: list[str] = []

    def attempt(method: Callable[..., T], *arguments: Any) -> T | None:
        try:
            return method(*arguments)
        except NotEstimable as reason:
            reasons.append(str(reason))
            return None

    fits = {
        name: fit for name in estimation.MODELS if (fit := attempt(estimation.fit, fleet, name))
    }
    best = min(fits.values(), key=lambda fit: fit.aic, default=None)
    used = best if settings.model == "best" else fits.get(settings.model)
    tests = (trend.laplace, trend.robust_laplace, trend.mil_hdbk_189, trend.lewis_robinson)
    policies = {
        n: Policy(fit.intensity, costs, fleet.fatal_share) for n, fit in fits.items() if costs
    }
    limited = mission if mission and mission.min_reliability else None
    column = study.group_column
    result = Analysis(
        study=study,
        mcf=mcf(fleet),
        trend={test.__name__: attempt(test, fleet) for test in tests},
        fits=fits,
        intervals={
            n: fit.wald() if is_large(fleet) else profile_limits(fleet, fit)
            for n, fit in fits.items()
        },
        robust={
            n: one for n, fit in fits.items() if (one := attempt(regression.robust, fleet, fit))
        },
        fit=used,
        goodness=attempt(goodness.chi_square, fleet, used) if used else None,
        fatal_test=attempt(goodness.fatal_share_test, fleet) if 0 < fleet.fatal_share < 1 else None,
        frailty=attempt(heterogeneity.frailty, fleet, used.model) if used else None,
        decisions={
            name: policy.decide(mission, current=settings.current, oldest=fleet.oldest)
            for name, policy in policies.items()
        },
        mission_age=float(limited.longest_age(used.intensity)) if used and limited else None,
        assessment=attempt(assess, study, fits, used) if used and (costs or limited) else None,
        group_test=attempt(groups.compare_mcf, fleet, column) if column else None,
        group_ratios=attempt(regression.proportional, fleet, column, used.model)
        if column and used
        else None,
        modes=groups.mode_table(fleet)
        if "mode" in fleet.failure_data and fleet.n_failures
        else None,
    )
    if result.trend["laplace"] is None and result.lead_trend:
        reasons = [reason for reason in reasons if not reason.startswith("A trend test")]
    warnings = [*fleet.warnings, *cautions.about(result), *reasons]
    return replace(result, warnings=tuple(dict.fromkeys(warnings)))
