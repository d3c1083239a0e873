"""Results as plain data, ready for strict JSON. Anything unknown or unbounded is None."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from reliab.analysis import Analysis
from reliab.arrays import spread
from reliab.estimation import MODELS, ChiSquareTest, Fit
from reliab.screening import Screening

FORMAT = 1
MCF_AGES = 200


def to_dict(analysis: Analysis) -> dict[str, Any]:
    """What ``reliab analyze --json`` prints."""
    study, curve, used, sure = analysis.study, analysis.mcf, analysis.fit, analysis.assessment
    fleet, shown = study.fleet, spread(len(curve.age), MCF_AGES)
    policies = {model: _policy(analysis, model) for model in analysis.decisions}
    content: dict[str, Any] = {
        "format": FORMAT,
        "read": {"source": study.name, "time_unit": study.time_unit, "notes": fleet.notes},
        "fleet": {
            "units": fleet.n_units,
            "failures": fleet.n_failures,
            "fatal": fleet.n_fatal,
            "exposure": fleet.exposure(),
            "oldest": fleet.oldest,
        },
        "trend": {name: test and asdict(test) for name, test in analysis.trend.items()},
        "mcf": {"age": curve.age[shown], "mean": curve.mean[shown], "se": curve.se[shown]},
        "models": {model: _model(analysis, model) for model in MODELS},
        "model": used and used.model,
        "goodness": {
            "chi_square": _test(analysis.goodness),
            "fatal_share": _test(analysis.fatal_test),
        },
        "frailty": _frailty(analysis),
        "policy": used and policies.get(used.model),
        "policies": policies,
        "across_models": None,
        "mission": None,
        "comparison": None,
        "modes": None if analysis.modes is None else _rows(analysis.modes, "mode"),
        "settings": study.settings.given(),
        "warnings": analysis.warnings,
    }
    if sure and sure.compromise and sure.observed:
        content["policy"] = {
            **content["policy"],
            "within_one_percent": sure.near_best,
            "observed": asdict(sure.observed),
        }
        content["across_models"] = {**asdict(sure.compromise), "age_interval": sure.age_range}
    if analysis.mission_age is not None:
        content["mission"] = {
            "longest_age": analysis.mission_age,
            "safe_ages": sure and sure.safe_ages,
        }
    if study.settings.group:
        ratios = analysis.group_ratios
        content["comparison"] = {
            "mcf_test": _test(analysis.group_test),
            "ratios": ratios and _rows(ratios.table(), "term"),
        }
    return dict(plain(content))


def screening_dict(screening: Screening) -> dict[str, Any]:
    """What ``--by`` prints with ``--json``: a whole result for each group, in ranked order."""
    ranks = _rows(screening.ranking[["p-value", "adjusted", "trend", "pattern"]], "name")
    groups = [
        {"name": rank.pop("name"), "screening": plain(rank), **to_dict(analysis)}
        for rank, analysis in zip(ranks, screening.analyses, strict=True)
    ]
    return {"format": FORMAT, "by": screening.analyses[0].study.settings.by, "groups": groups}


def fit_dict(fit: Fit) -> dict[str, Any]:
    """A fit's estimates, with Wald limits."""
    return {
        **fit.parameters,
        "loglik": fit.loglik,
        "aic": fit.aic,
        "se": fit.se,
        "intervals": fit.wald(),
    }


def plain(value: Any) -> Any:
    """The value in JSON's own types, with None for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _rows(table: pd.DataFrame, index: str) -> list[dict[Any, Any]]:
    named = table.rename(columns=lambda name: name.replace("-", "_").replace(" ", "_"))
    return named.rename_axis(index).reset_index().to_dict("records")


def _model(analysis: Analysis, name: str) -> dict[str, Any] | None:
    if name not in analysis.fits:
        return None
    robust = analysis.robust.get(name)
    beside = robust and {"se": robust.se, "intervals": robust.wald()}
    return {
        **fit_dict(analysis.fits[name]),
        "intervals": analysis.intervals[name],
        "robust": beside,
    }


def _test(test: ChiSquareTest | None) -> dict[str, float] | None:
    if test is None:
        return None
    return {"statistic": test.statistic, "df": test.df, "p_value": test.p_value}


def _frailty(analysis: Analysis) -> dict[str, Any] | None:
    found, differ = analysis.frailty, analysis.units_differ
    if found is None:
        return None
    return {
        "variance": found.variance,
        "p_value": found.p_value,
        "model": {**found.fit.parameters, "intervals": found.fit.wald()} if differ else None,
        "worst_units": _rows(found.units().head(5), "unit") if differ else [],
    }


def _policy(analysis: Analysis, model: str) -> dict[str, Any]:
    decision, sure = analysis.decisions[model], analysis.assessment
    interval = sure.age_intervals.get(model) if sure else None
    return {
        **asdict(decision),
        "saving": decision.saving,
        "saving_on_current": decision.saving_on_current,
        "age_interval": interval and [interval.low, interval.high],
        "chance_schedule_pays": interval and interval.pays,
        "interval_method": sure.draws[model].method if sure and interval else None,
    }
