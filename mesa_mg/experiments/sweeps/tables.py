"""The tables of results: `runs` has a row for each realization, `summary` one for each point."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from mesa_mg.execution.records import (
    HIDDEN_FIELDS,
    START_FACTS,
    Records,
    joined,
    mean_of_facts,
)
from mesa_mg.terms.measures import MEASURES, STANDARD_ERRORS, across_realizations
from mesa_mg.terms.parameters import setting_columns

_ROWS_AT_A_TIME = 50_000


def is_blank(cell: object) -> bool:
    """Whether a table's cell is None, NA or NaN."""
    return cell is None or cell is pd.NA or (isinstance(cell, float) and cell != cell)


def in_order(pieces: Iterable[Records]) -> Records:
    """By point and then realization, each once."""
    records = joined(pieces)
    keys = records["point"].astype(np.int64) << 32 | records["realization"]
    return records.take(np.unique(keys, return_index=True)[1])


def in_portions(groups: Iterable[Records]) -> Iterator[Records]:
    """Ordered groups of records, regrouped into whole points of a size that is cheap to hold."""
    pending: list[Records] = []
    count = 0
    for group in groups:
        starts = np.unique(np.searchsorted(group["point"], group["point"][::_ROWS_AT_A_TIME]))
        for piece in np.split(group, starts[1:]):
            pending.append(piece)
            count += len(piece)
            if count >= _ROWS_AT_A_TIME / 2:
                yield joined(pending)
                pending, count = [], 0
    if pending:
        yield joined(pending)


def runs_table(points: pd.DataFrame, records: Records, seed: int) -> pd.DataFrame:
    """A row for each record: its point's settings, and its measures."""
    runs = points.take(records["point"]).reset_index(drop=True).assign(seed=seed)
    fields = records.dtype.names or ()
    if "_start_capacity" in fields:
        runs = _as_started(runs, records)
    return runs.assign(**{name: records[name] for name in fields if name not in HIDDEN_FIELDS})


def _as_started(runs: pd.DataFrame, records: Records) -> pd.DataFrame:
    """With the F and the pins that a user's model had when its `__init__` was over."""
    started = pd.DataFrame({name: records[f"_start_{name}"] for name in START_FACTS})
    differs = (started != runs[started.columns]) & started.notna() & runs[started.columns].notna()
    # ρ and η stay the nominal ones, unless the counts have changed.
    differs["pinning_fraction"] &= differs["pinned"]
    differs["plus_share"] &= differs["pinned"] | differs["pinned_plus"]
    changed = {name: runs[name].mask(differs[name], started[name]) for name in START_FACTS}
    return runs.assign(**{name: changed[name].astype(runs[name].dtype) for name in changed})


def summarize(runs: pd.DataFrame, settings: list[str] | None = None) -> pd.DataFrame:
    """From runs in which each point's rows stand together. The index is the point."""
    points, starts, counts = np.unique(runs["point"], return_index=True, return_counts=True)
    own = list(runs.columns[runs.columns.get_loc(MEASURES[-1]) + 1 :])  # the user's measures
    names, errors = [*MEASURES, *own], [*STANDARD_ERRORS, *(f"{name}_stderr" for name in own)]
    values = runs[names].to_numpy(float)
    order = (
        *MEASURES,
        *STANDARD_ERRORS,
        *(each for name in own for each in (name, f"{name}_stderr")),
    )
    found = {name: np.empty(len(points)) for name in order}
    for count in np.unique(counts):
        rows = starts[counts == count] + np.arange(count)[:, None]
        for name, column in across_realizations(values[rows], names, errors).items():
            found[name][counts == count] = column
    summary = runs.iloc[starts].drop(columns=["point", "realization", *names], errors="ignore")
    summary = summary.set_axis(points.astype(np.int64))
    settings = setting_columns(summary.columns) if settings is None else settings
    summary.insert(len(settings), "realizations", counts)
    if "edges" in runs:
        summary["edges"] = runs.groupby("point")["edges"].mean().to_numpy()
    may_vary = "edges" in runs and ("model_class" in runs or "participants" in runs)
    for name in START_FACTS if may_vary else ():
        if (by_point := runs.groupby("point")[name]).nunique().max() > 1:
            summary[name] = by_point.agg(mean_of_facts).to_numpy()
    return summary.assign(**found)


def marked(summary: pd.DataFrame, marks: Mapping[str, list[int]] | None) -> pd.DataFrame:
    """With `settled`, from the points that are "unsettled" and "unchecked". None: all unchecked."""
    settled = pd.Series(pd.NA, summary.index, "boolean")
    if marks is not None:
        settled[~summary.index.isin(marks["unchecked"])] = True
        settled[summary.index.isin(marks["unsettled"])] = False
    return summary.assign(settled=settled)


def brief(summary: pd.DataFrame, results: Iterable[str]) -> pd.DataFrame:
    """For display: the settings that vary, and these results."""
    settings = setting_columns(summary.columns)
    return summary[
        [*(name for name in settings if summary[name].nunique(dropna=False) > 1), *results]
    ]
