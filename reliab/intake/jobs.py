"""Repeat visits on one job, merged into one failure."""

import re

import numpy as np
import pandas as pd

from reliab.intake.parts import column_named
from reliab.intake.table import Audit, failed, text
from reliab.settings import Settings


def merge_jobs(rows: pd.DataFrame, settings: Settings, audit: Audit) -> pd.DataFrame:
    """Failure rows of one unit with one job number are one failure, at the earliest of them."""
    if "job" not in rows:
        return rows
    # "N/A", "0" and "replace seal" are not job numbers.
    job = text(rows["job"])
    numbers = [w for w in job.cat.categories if re.search("[1-9]", w) and w.count(" ") < 2]
    position = np.flatnonzero(failed(rows) & job.isin(numbers))
    keys = ["unit", "job"]  # the parts or modes that are studied apart are merged apart
    keys += [column_named(rows.iloc[:, 3:], settings.by, "--by")] if settings.by else []
    keys += ["mode"] if settings.mode and "mode" in rows else []
    jobs = rows.iloc[position].reset_index(drop=True).sort_values("age", kind="stable")
    groups = jobs.groupby(list(dict.fromkeys(keys)), observed=True, dropna=False)
    later = groups.cumcount() > 0
    if not later.any():
        return rows
    rows, at = rows.copy(), position[jobs.index]
    for name in ("cost", "functional", "renewed", "credited"):
        if name in rows:
            merged = (
                groups[name]
                .transform("sum" if name == "cost" else "max")
                .where(groups[name].transform("count") > 0)
            )
            rows.iloc[at, rows.columns.get_indexer(pd.Index([name]))[0]] = merged.array
    deadly = (jobs["event"] == "fatal").groupby(groups.ngroup()).transform("any")
    # A job that ends in a fatal failure stands at that row, since the record ends there.
    later = later.where(~deadly, (jobs["event"] != "fatal") | jobs.duplicated([*keys, "event"]))
    keep = np.ones(len(rows), dtype=bool)
    keep[at[later.to_numpy(dtype=bool)]] = False
    audit.leave_out((~keep).sum(), "merged into another row with the same job number")
    return rows[keep]
