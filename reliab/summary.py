"""An analysis in words, for the terminal and for the report."""

import math
import textwrap
from dataclasses import dataclass

import pandas as pd

from reliab.analysis import Analysis
from reliab.result import counted, number


@dataclass(frozen=True)
class Section:
    """A heading with its sentences, and perhaps a table of text."""

    heading: str
    sentences: list[str]
    table: pd.DataFrame | None = None


def sections(analysis: Analysis) -> dict[str, Section]:
    """The parts of the summary, in the order to print them. Empty parts are left out."""
    parts = {
        "read": Section("What was read", list(analysis.study.fleet.notes)),
        "decision": Section("Decision", _decision(analysis)),
        "warnings": Section("Warnings", list(analysis.warnings)),
        "fleet": Section("Fleet", _fleet(analysis)),
        "trend": _trend(analysis),
        "models": _models(analysis),
    }
    return {name: part for name, part in parts.items() if part.sentences}


def as_text(parts: list[Section]) -> str:
    """Lay sections out for a terminal."""
    blocks = []
    for part in parts:
        lines = [part.heading]
        for sentence in part.sentences:
            lines += textwrap.wrap(sentence, 88, initial_indent="  ", subsequent_indent="    ")
        if part.table is not None:
            lines.append(textwrap.indent(part.table.to_string(index=False), "  "))
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def age_text(age: float | None, unit: str = "") -> str:
    """A replacement age in words."""
    return "never" if age is None or math.isinf(age) else f"{number(age)} {unit}".strip()


def percent(share: float) -> str:
    """A share as a percentage, with a decimal only where rounding would hide it."""
    return f"{share:.1%}" if 0 < min(abs(share), abs(1 - share)) < 0.02 else f"{share:.0%}"


def _decision(analysis: Analysis) -> list[str]:
    study, decision, used = analysis.study, analysis.decision, analysis.fit
    unit, mission = study.time_unit, study.mission
    if used is None:
        return ["No replacement age can be advised, because the model could not be fitted."]
    if decision is None:
        said = ["A replacement age needs costs. Give --replace-cost and --repair-cost."]
        if analysis.mission_age:
            longest = age_text(analysis.mission_age, unit)
            said.append(f"The mission limit alone requires replacement at: {longest}.")
        return said

    per = f"per {unit.removesuffix('s')}"
    cost, endless = number(decision.cost_rate), decision.run_to_failure_cost_rate
    if decision.age is None:
        said = ["Do not replace on a schedule: no age saves 0.1% against running to failure."]
        if endless > 0:
            said.append(f"Running to failure costs {cost} {per} for each unit in the long run.")
    else:
        why = "to meet the mission limit" if decision.limited_by == "mission" else "for lowest cost"
        said = [f"Replace at {age_text(decision.age, unit)}, {why}."]
        against = (
            f", against {number(endless)} for running to failure" if endless < math.inf else ""
        )
        said.append(f"That costs {cost} {per} for each unit in the long run{against}.")
    current, saving = study.settings.current, decision.saving_on_current
    if current is not None and saving is not None and decision.current_cost_rate is not None:
        change = f"saves {percent(saving)}" if saving >= 0 else f"costs {percent(-saving)} more"
        said.append(
            f"Today's interval of {age_text(current, unit)} costs "
            f"{number(decision.current_cost_rate)} {per}"
            + (f", so the change {change}." if decision.cost_rate > 0 else ".")
        )
    if mission:
        ages = [age for age in (current, decision.age) if age] or [study.fleet.oldest]
        chances = " and ".join(
            f"{percent(float(mission.reliability(used.intensity, age)))} "
            f"ending at age {number(age)}"
            for age in ages
        )
        said.append(
            f"The chance of no failure in a mission of {age_text(mission.length, unit)} "
            f"is {chances}."
        )
    return said


def _fleet(analysis: Analysis) -> list[str]:
    fleet, unit = analysis.study.fleet, analysis.study.time_unit
    return [
        f"{counted(fleet.n_units, 'unit')} had {counted(fleet.n_failures, 'failure')} "
        f"({fleet.n_fatal:,} fatal) in {number(float(fleet.exposure()))} {unit} watched. "
        f"The oldest reached {age_text(fleet.oldest, unit)}."
    ]


def _trend(analysis: Analysis) -> Section:
    lead = analysis.trend["laplace"]
    if lead is None:
        return Section("Trend", [])
    way = "rises" if lead.rising else "falls"
    if lead.p_value < 0.05:
        verdict = f"The failure rate {way} with age, by the Laplace test at the 5% level."
    else:
        verdict = "The Laplace test finds no trend at the 5% level. That does not rule one out."
    rows = [
        (
            test.name,
            number(test.statistic),
            number(test.p_value, 2),
            "up" if test.rising else "down",
        )
        for test in analysis.trend.values()
        if test
    ]
    return Section(
        "Trend", [verdict], pd.DataFrame(rows, columns=["test", "statistic", "p", "leans"])
    )


def _models(analysis: Analysis) -> Section:
    used, check = analysis.fit, analysis.goodness
    if used is None:
        return Section("Models", [])
    why = "has the lowest AIC" if analysis.study.settings.model == "best" else "was asked for"
    estimates = "; ".join(
        f"{name} {number(used.parameters[name])} ({number(low)} to {number(high)})"
        for name, (low, high) in used.wald().items()
    )
    said = [f"The {used.model} model is used, because it {why}.", f"With 95% limits: {estimates}."]
    if check:
        said.append(
            f"Chi-square fit: {number(check.statistic)} on {check.df} df, "
            f"p = {number(check.p_value, 2)}."
        )
    rows = []
    for model, fit in analysis.fits.items():
        row = {"model": model, "log-likelihood": f"{fit.loglik:.2f}", "AIC": f"{fit.aic:.2f}"}
        if decision := analysis.decisions.get(model):
            row |= {"replace at": age_text(decision.age), "cost rate": number(decision.cost_rate)}
        rows.append(row)
    return Section("Models", said, pd.DataFrame(rows))
