"""An analysis in words, for the terminal and for the report."""

import math
import textwrap
from dataclasses import dataclass

import pandas as pd

from reliab.analysis import Analysis
from reliab.result import age_text, counted, number, percent
from reliab.screening import Screening


@dataclass(frozen=True)
class Section:
    """A heading with its sentences, and perhaps a table of text."""

    heading: str
    sentences: list[str]
    table: pd.DataFrame | None = None


def sections(analysis: Analysis) -> dict[str, Section]:
    """The parts of the summary, in the order to print them. Empty parts are left out."""
    parts = {
        "read": _read(analysis),
        "decision": Section("Decision", _decision(analysis)),
        "trust": Section("How far to trust it", _trust(analysis)),
        "warnings": Section("Warnings", list(analysis.warnings)),
        "trend": _trend(analysis),
        "models": _models(analysis),
        "units": _units(analysis),
        "groups": _groups(analysis),
        "modes": _modes(analysis),
    }
    return {name: part for name, part in parts.items() if part.sentences}


def ranking(screening: Screening) -> Section:
    """The table that ``--by`` leads with."""
    table = screening.ranking.rename_axis("name").reset_index()
    for column in ("p-value", "adjusted"):
        table[column] = table[column].map(lambda p: number(p, 2))
    if any(analysis.decision for analysis in screening.analyses):
        table["replace at"] = [
            age_text(a.decision.age) if a.decision else "–" for a in screening.analyses
        ]
    rising = int((table["trend"] == "rising").sum())
    said = (
        f"Wear-out is shown for {rising} of {len(table)}, at the 5% level after Holm's adjustment "
        "for the number of tests. The patterns and any replacement ages are not adjusted."
    )
    return Section("Ranking", [said], table)


def screening_sections(screening: Screening) -> list[Section]:
    """What was read, the ranking, and then each group's own decision and warnings."""
    fleets = [analysis.study.fleet for analysis in screening.analyses]
    common = [note for note in fleets[0].notes if all(note in fleet.notes for fleet in fleets)]
    parts = [Section("What was read", common), ranking(screening)]
    for analysis in screening.analyses:
        own = [note for note in _read(analysis).sentences if note not in common]
        said = [
            *own,
            *_decision(analysis),
            *_trust(analysis),
            *(f"Warning: {w}" for w in analysis.warnings),
        ]
        parts.append(Section(analysis.study.name, said))
    return parts


def as_text(parts: list[Section]) -> str:
    """Lay sections out for a terminal."""
    blocks = []
    for part in parts:
        lines = [part.heading]
        for sentence in part.sentences:
            lines += textwrap.wrap(
                sentence, 92, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
            )
        if part.table is not None:
            lines.append(textwrap.indent(part.table.to_string(index=False), "  "))
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def _read(analysis: Analysis) -> Section:
    fleet, unit = analysis.study.fleet, analysis.study.time_unit
    totals = (
        f"{counted(fleet.n_units, 'unit')} had {counted(fleet.n_failures, 'failure')} "
        f"({fleet.n_fatal:,} fatal) in {age_text(float(fleet.exposure()), unit)}. "
        f"The oldest reached {number(fleet.oldest)}."
    )
    return Section("What was read", [*fleet.notes, totals])


def _decision(analysis: Analysis) -> list[str]:
    study, decision, used = analysis.study, analysis.decision, analysis.fit
    unit, mission, current = study.time_unit, study.mission, study.settings.current
    if used is None:
        return ["No replacement age can be advised, because the model could not be fitted."]
    said = []
    if decision is None:
        said.append("A replacement age needs costs. Give --replace-cost and --repair-cost.")
        if analysis.mission_age and analysis.mission_age < math.inf:
            said.append(f"The mission limit alone allows {age_text(analysis.mission_age, unit)}.")
    else:
        per = f"per {unit.removesuffix('s')}"
        cost, endless = number(decision.cost_rate), decision.run_to_failure_cost_rate
        if decision.age is None:
            said.append(
                "Do not replace on a schedule: no age saves 0.1% against running to failure."
            )
            if endless > 0:
                said.append(f"Running to failure costs {cost} {per} for each unit in the long run.")
        else:
            why = (
                "to meet the mission limit"
                if decision.limited_by == "mission"
                else "for lowest cost"
            )
            said.append(f"Replace at {age_text(decision.age, unit)}, {why}.")
            against = (
                f", against {number(endless)} for running to failure"
                if 0 < endless < math.inf
                else ""
            )
            said.append(f"That costs {cost} {per} for each unit in the long run{against}.")
        if decision.mission_met is False:
            said.append("No age can meet the mission limit, so this advice rests on cost alone.")
        saving = decision.saving_on_current
        if saving is not None and decision.current_cost_rate is not None:
            change = f"saves {percent(saving)}" if saving >= 0 else f"costs {percent(-saving)} more"
            said.append(
                f"Today's interval of {age_text(current, unit)} costs "
                f"{number(decision.current_cost_rate)} {per}"
                + (f", so by this model the change {change}." if decision.cost_rate > 0 else ".")
            )
    if mission:
        ages = [age for age in (current, (decision and decision.age) or study.fleet.oldest) if age]
        ages = [max(age, mission.length) for age in ages]
        chances = ", and ".join(
            f"{percent(float(mission.reliability(used.intensity, age)))} if it ends at age "
            f"{number(age)}"
            for age in dict.fromkeys(ages)
        )
        said.append(
            f"The chance of no failure in a mission of {age_text(mission.length, unit)} is "
            f"{chances}."
        )
    return said


def _span(low: float, high: float, unit: str) -> str:
    if math.isinf(low):
        return "'never' at both ends"
    return (
        f"{number(low, 3)} {unit} to never"
        if math.isinf(high)
        else f"{number(low, 3)} to {number(high, 3)} {unit}"
    )


def _trust(analysis: Analysis) -> list[str]:
    sure, used, decision = analysis.assessment, analysis.fit, analysis.decision
    if sure is None or used is None:
        return []
    study, unit, said = analysis.study, analysis.study.time_unit, []
    if analysis.units_differ and study.fleet.n_fatal:
        said.append(
            "Not far: the units differ and some fail fatally, so the advice and the limits below "
            "can be well off. The warnings say what a model that allows for this advises."
        )
    if decision and sure.compromise and sure.observed and sure.near_best:
        seen, own = sure.observed, sure.age_intervals[used.model]
        if decision.age is None or decision.extrapolated:
            inside = (
                f"The records reach {age_text(study.fleet.oldest, unit)}, and anything later is "
                f"extrapolated. Up to there, the best age is {number(seen.age)}"
            )
        else:
            inside = "The advised age lies within the records"
        if seen.saving_on_current is not None and seen.saving_interval:
            low, high = map(percent, seen.saving_interval)
            inside += (
                f", and saves {percent(seen.saving_on_current)} against today (95% limits {low} "
                f"to {high})"
            )
        said += [
            inside + ".",
            f"If the {used.model} model is right, 95% limits on the age are "
            f"{_span(own.low, own.high, unit)}. A schedule pays on cost in {own.pays:.0%} of "
            f"{len(sure.draws[used.model]):,} plausible fits, and at an age in the records in "
            f"{own.pays_in_records:.0%}.",
        ]
        if sure.near_best[0] <= max(study.fleet.oldest, decision.age or 0):
            lead = (
                "Mission aside, the cost is" if decision.limited_by == "mission" else "The cost is"
            )
            said.append(f"{lead} within 1% of its lowest from {_span(*sure.near_best, unit)}.")
        if len(sure.draws) > 1:
            middle = sure.compromise
            choice = (
                "running to failure"
                if math.isinf(middle.age)
                else f"replacing at {age_text(middle.age, unit)}"
            )
            *some, last = middle.models
            regret = (
                f"under none of them does it cost over {percent(middle.regret)} more than the best"
                if middle.regret >= 5e-4
                else "it is as good as the best under each"
            )
            said.append(
                f"Across the {', '.join(some)} and {last} models, which "
                f"{'disagree' if middle.disagree else 'broadly agree'}, the limits are "
                f"{_span(*sure.age_range, unit)}. The best compromise is {choice}: {regret}."
            )
    if sure.safe_ages:
        safe = min(sure.safe_ages.values())
        reach = (
            "at no age"
            if safe == 0
            else "at every age"
            if math.isinf(safe)
            else f"up to {age_text(safe, unit)}"
        )
        said.append(
            f"With 90% confidence under every plausible model, the mission limit is met {reach}."
        )
    return said


def _trend(analysis: Analysis) -> Section:
    lead = analysis.lead_trend
    if lead is None:
        return Section("Trend", [])
    test = f"{lead.name} test, p = {number(lead.p_value, 2)}"
    if lead.p_value < 0.05:
        verdict = f"The failure rate {'rises' if lead.rising else 'falls'} with age ({test})."
    else:
        verdict = f"No trend is shown at the 5% level ({test}). That does not rule one out."
    rows = [
        (one.name, number(one.statistic), number(one.p_value, 2), "up" if one.rising else "down")
        for one in analysis.trend.values()
        if one
    ]
    return Section(
        "Trend",
        [verdict],
        pd.DataFrame(rows, columns=["test", "statistic", "p", "leans"]) if rows else None,
    )


def _estimates(values: dict[str, float], limits: dict[str, tuple[float, float]]) -> str:
    return "; ".join(
        f"{name} {number(values[name])} ({number(low)} to {number(high)})"
        for name, (low, high) in limits.items()
    )


def _models(analysis: Analysis) -> Section:
    used, check = analysis.fit, analysis.goodness
    if used is None:
        return Section("Models", [])
    why = "has the lowest AIC" if analysis.study.settings.model == "best" else "was asked for"
    robust = analysis.robust.get(used.model) if analysis.units_differ else None
    limits = robust.wald() if robust else analysis.intervals[used.model]
    said = [
        f"The {used.model} model is used, because it {why}.",
        f"With {'robust ' if robust else ''}95% limits: {_estimates(used.parameters, limits)}.",
    ]
    if check:
        said.append(
            f"Chi-square fit: {number(check.statistic)} on {check.df} df, p = "
            f"{number(check.p_value, 2)}."
        )
    rows = []
    for model, fit in analysis.fits.items():
        row = {"model": model, "log-likelihood": f"{fit.loglik:.2f}", "AIC": f"{fit.aic:.2f}"}
        if decision := analysis.decisions.get(model):
            row |= {"replace at": age_text(decision.age), "cost rate": number(decision.cost_rate)}
        rows.append(row)
    return Section("Models", said, pd.DataFrame(rows))


def _text_table(table: pd.DataFrame, index: str) -> pd.DataFrame:
    return table.astype(float).map(lambda value: number(value, 3)).rename_axis(index).reset_index()


def _units(analysis: Analysis) -> Section:
    found = analysis.frailty
    if found is None:
        return Section("Do the units differ?", [])
    test = f"frailty variance {number(found.variance, 2)}, p = {number(found.p_value, 2)}"
    if not analysis.units_differ:
        return Section("Do the units differ?", [f"No more than chance would explain ({test})."])
    said = [
        f"Yes ({test}). Allowing for that: {_estimates(found.fit.parameters, found.fit.wald())}.",
        "The worst units, with the factor on their failure rate and its 90% limits:",
    ]
    return Section("Do the units differ?", said, _text_table(found.units().head(5), "unit"))


def _groups(analysis: Analysis) -> Section:
    test, ratios, said = analysis.group_test, analysis.group_ratios, []
    if test:
        verdict = "differ" if test.p_value < 0.05 else "are not shown to differ"
        said.append(f"The groups' MCFs {verdict} (p = {number(test.p_value, 2)}).")
    if ratios:
        said.append(
            "Ratios of failure rates, with 95% limits. The decision above pools the groups."
        )
    return Section("Groups", said, _text_table(ratios.table(), "term") if ratios else None)


def _modes(analysis: Analysis) -> Section:
    modes = analysis.modes
    if modes is None:
        return Section("Failure modes", [])
    said = f"The commonest of {counted(len(modes), 'mode')}, with 95% limits on each rate:"
    return Section("Failure modes", [said], _text_table(modes.head(8), "mode"))
