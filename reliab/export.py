"""An analysis as plain data, ready for strict JSON."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from reliab.analysis import Analysis
from reliab.estimation import MODELS, ChiSquareTest, Fit
from reliab.replacement import Decision

FORMAT = 1
MCF_AGES = 200


def to_dict(analysis: Analysis) -> dict[str, Any]:
    """What ``reliab analyze --json`` prints. Anything unknown or unbounded is None."""
    study, curve, used = analysis.study, analysis.mcf, analysis.fit
    fleet = study.fleet
    shown = np.linspace(0, len(curve.age) - 1, min(len(curve.age), MCF_AGES)).round().astype(int)
    content = {
        "format": FORMAT,
        "read": {"source": study.name, "notes": fleet.notes},
        "fleet": {
            "units": fleet.n_units,
            "failures": fleet.n_failures,
            "fatal": fleet.n_fatal,
            "exposure": fleet.exposure(),
            "oldest": fleet.oldest,
        },
        "trend": {name: test and asdict(test) for name, test in analysis.trend.items()},
        "mcf": {"age": curve.age[shown], "mean": curve.mean[shown], "se": curve.se[shown]},
        "models": {model: _fit(analysis.fits.get(model)) for model in MODELS},
        "model": used and used.model,
        "goodness": {
            "chi_square": _test(analysis.goodness),
            "fatal_share": _test(analysis.fatal_test),
        },
        "policy": _decision(analysis.decision),
        "policies": {model: _decision(one) for model, one in analysis.decisions.items()},
        "mission": None if analysis.mission_age is None else {"longest_age": analysis.mission_age},
        "settings": study.settings.given(),
        "warnings": analysis.warnings,
    }
    return {name: plain(value) for name, value in content.items()}


def plain(value: Any) -> Any:
    """The value in JSON's own types, with None for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _fit(fit: Fit | None) -> dict[str, Any] | None:
    if fit is None:
        return None
    return {
        **fit.parameters,
        "loglik": fit.loglik,
        "aic": fit.aic,
        "se": fit.se,
        "intervals": fit.wald(),
    }


def _test(test: ChiSquareTest | None) -> dict[str, float] | None:
    if test is None:
        return None
    return {"statistic": test.statistic, "df": test.df, "p_value": test.p_value}


def _decision(decision: Decision | None) -> dict[str, Any] | None:
    if decision is None:
        return None
    return {
        **asdict(decision),
        "saving": decision.saving,
        "saving_on_current": decision.saving_on_current,
    }
