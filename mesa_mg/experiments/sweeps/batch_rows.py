"""From the rows of `mesa.batch_run` to the summary that a sweep gives."""

import math
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import pandas as pd

from mesa_mg.errors import AccuracyWarning, InputError
from mesa_mg.experiments.sweeps.inputs import Inputs
from mesa_mg.experiments.sweeps.scenario import AGENT_PREFIX
from mesa_mg.experiments.sweeps.tables import is_blank, summarize
from mesa_mg.terms.measures import MEASURES
from mesa_mg.terms.parameters import DEFAULT_NETWORK, DEFAULT_TRANSIENT, PARAMETERS
from mesa_mg.terms.response import Response, as_response

_NO_SETTINGS = ("seed", "rng", "realization", "record_agents", "model_reporters", "agent_reporters")
_NEEDED = ("RunId", "Step", "attendance", "capacity", "seed", "theory_applies", *MEASURES)
_ARGUMENTS = {*PARAMETERS, "response"} - {"steps"}
_BatchRow: TypeAlias = Mapping[str, Any]
Rows: TypeAlias = Iterable[_BatchRow] | pd.DataFrame
_Settings: TypeAlias = frozenset[tuple[str, Any]]  # of one point


def summarize_batch(rows: Rows) -> pd.DataFrame:
    """Turn `mesa.batch_run`'s rows into a sweep's summary, for `plot_sweep` and `compare`.

    Each run counts with its last row, and `measured_steps` is that row's step less the transient.
    Runs that differ only in their seed are one point. The rows of several batches may be joined.

    Parameters
    ----------
    rows
        What `mesa.batch_run` returned for `MinorityGame` or a subclass, or a DataFrame of that.

    Returns
    -------
    pandas.DataFrame
        A row for each point: its settings, and the means and standard errors over its runs.

    Raises
    ------
    InputError
        If the runs ended within the transient, and so measured nothing.
    """
    return summary_of_rows(rows, Inputs())


def summary_of_rows(rows: Rows, inputs: Inputs) -> pd.DataFrame:
    """Do what `summarize_batch` does, and keep in `inputs` the objects behind the labels."""
    if isinstance(rows, pd.DataFrame):
        rows = _as_mesa_gave(rows)
    # A RunId restarts in each batch, so a run is known by its settings and its seed.
    runs: dict[tuple[_Settings, int, int], list[_BatchRow]] = {}
    names: dict[str, None] = {}
    for last in sorted(_last_rows(rows), key=lambda last: last[0]["RunId"]):
        settings = _settings(last[0], inputs)
        names |= dict.fromkeys(settings)
        _keep_last(runs, (frozenset(settings.items()), *_draw(last[0])), last)
    if not runs:
        raise InputError("There are no rows. Pass what mesa.batch_run returned.")
    if any(len({_cell(row, "AgentID") for row in last}) < len(last) for last in runs.values()):
        warnings.warn(
            "Some runs repeat a seed, so each is counted once. Give one seed for each replicate, "
            "as in {'rng': range(10)}, in place of iterations.",
            AccuracyWarning,
            stacklevel=3,
        )
    order = list(runs)
    if len({last[0]["RunId"] for last in runs.values()}) < len(runs):  # it gives no order, then
        order.sort(key=lambda run: ([_rank(dict(run[0]).get(name)) for name in names], run[1:]))
    points: dict[_Settings, list[_BatchRow]] = {}
    for run in order:
        points.setdefault(run[0], []).append(runs[run][0])
    return _summary(points, list(names))


def _summary(points: dict[_Settings, list[_BatchRow]], settings: list[str]) -> pd.DataFrame:
    lengths = [[_measured_steps(row) for row in rows] for rows in points.values()]
    if uneven := [each for each in lengths if len(set(each)) > 1]:
        _warn(
            f"The runs of one point measured different numbers of steps "
            f"({min(uneven[0])} to {max(uneven[0])}), but count alike. "
            "`measured_steps` has the least. Give all the batches one max_steps, and "
            "data_collection_period=-1."
        )
    results = ["theory_applies", "capacity", *MEASURES]
    reported = {name for rows in points.values() for name in rows[0]} - {*settings}
    results += [name for name in ("switch_rate", "mean_participants") if name in reported]
    runs = pd.DataFrame(
        [
            {**dict(point), "point": index, **{name: row.get(name, math.nan) for name in results}}
            for index, (point, rows) in enumerate(points.items())
            for row in rows
        ],
        columns=[*settings, "point", *results],
    )
    if {"participants", "mean_participants"} <= reported:  # the capacity moves: give its mean
        runs = runs.rename(columns={"mean_participants": "participants"})
        mean_capacity = (runs["mean_attendance"] - runs["epsilon"]).groupby(runs["point"])
        runs["capacity"] = runs["capacity"].where(
            runs["participants"].isna(), mean_capacity.transform("mean")
        )
    seeds = [
        " ".join(f"{seed}/{index}" if index else str(seed) for seed, index in map(_draw, rows))
        for rows in points.values()
    ]
    least = [min(each) if min(each) > 0 else math.nan for each in lengths]
    return summarize(runs, settings).assign(seeds=seeds, measured_steps=least)


def _last_rows(rows: Iterable[_BatchRow]) -> Iterable[list[_BatchRow]]:
    """The rows of each run's last step. It is quick, and may take one run for several."""
    last: dict[Any, list[_BatchRow]] = {}
    for row in rows:
        if missing := [name for name in _NEEDED if not isinstance(row, Mapping) or name not in row]:
            raise InputError(
                f"A row has no {missing[0]!r}. Pass what mesa.batch_run returned for MinorityGame."
            )
        given = [
            (name, value if isinstance(value, str | int | float) else (id(value),))
            for name, value in _given(row).items()
        ]
        _keep_last(last, (row["RunId"], *_draw(row), *given), [row])
    return last.values()


def _keep_last(kept: dict[Any, list[_BatchRow]], run: Any, rows: list[_BatchRow]) -> None:
    if run not in kept or rows[0]["Step"] > kept[run][0]["Step"]:
        kept[run] = rows
    elif rows[0]["Step"] == kept[run][0]["Step"]:
        kept[run] += rows


def _as_mesa_gave(table: pd.DataFrame) -> list[_BatchRow]:
    """Joining tables puts the arguments that the first one lacks behind the reporters."""
    if not set(_NEEDED) <= set(table):
        return list(table.head(1).to_dict("records"))  # to be refused like any such row
    reported = {*_NEEDED, *_NO_SETTINGS, "iteration", "AgentID", "node", "state"}
    for name in set(table) & {"model_reporters", "agent_reporters"}:
        reported.update(key for cell in table[name] if isinstance(cell, Mapping) for key in cell)
    names, is_stock = list(table), table["theory_applies"].all()
    given = names[names.index("Step") + 1 : names.index("attendance")]
    measured = table[table["sigma2"].notna()]
    for name in [name for name in names if name not in reported and name not in given]:
        in_part = measured[name].isna().any() and measured[name].notna().any()
        if name in _ARGUMENTS and (in_part or is_stock):
            given.append(name)
        elif in_part and not is_stock:
            _warn(
                f"Only some runs have {name!r}, which is taken for a reporter. If it is an "
                "argument of your model, join batch_run's lists, and not their tables."
            )
    first = ["Step", *given, "attendance"]
    return list(table[first + [name for name in names if name not in first]].to_dict("records"))


def _given(row: _BatchRow) -> dict[str, Any]:
    names = list(row)  # Mesa puts the model's arguments between Step and the reporters
    return {
        name: row[name]
        for name in names[names.index("Step") + 1 : names.index("attendance")]
        if name not in _NO_SETTINGS and not is_blank(row[name])
    }


def _cell(row: _BatchRow, name: str, default: Any = None) -> Any:
    return default if is_blank(row.get(name)) else row[name]


def _draw(row: _BatchRow) -> tuple[int, int]:
    return int(row["seed"]), int(_cell(row, "realization", 0))


def _measured_steps(row: _BatchRow) -> int:
    """A model that sets its own transient can say so, with a reporter of `measured_steps`."""
    transient = int(_cell(row, "transient", DEFAULT_TRANSIENT))
    if is_blank(row["sigma2"]):
        raise InputError(
            f"Run {row['RunId']} ended at step {row['Step']}, within the transient of "
            f"{transient}, so it measured nothing. Raise max_steps."
        )
    return int(_cell(row, "measured_steps", row["Step"] - transient))


def _rank(setting: Any) -> tuple[bool, Any]:
    return (False, setting) if isinstance(setting, int | float) else (True, str(setting))


def _warn(message: str) -> None:
    warnings.warn(message, AccuracyWarning, stacklevel=4)


def _settings(row: _BatchRow, inputs: Inputs) -> dict[str, Any]:
    given = _given(row)
    if "response" in given:
        given |= vars(as_response(given.pop("response")))
    for name, value in given.pop("agent_parameters", {}).items():
        given[f"{AGENT_PREFIX}{name}"] = value
        if value is None:  # which the table cannot tell from a parameter that was left out
            inputs.values[f"{AGENT_PREFIX}{name}", None] = None
    if row["theory_applies"]:  # a subclass of the model may have other defaults
        response = Response(*(given.get(name, 1) for name in vars(Response())))
        lanes = {"pinning_fraction": 0.0, "plus_share": response.capacity_share}
        if given.get("signs", "random") != "random":
            del lanes["plus_share"]
        defaults = {"network": DEFAULT_NETWORK, **({} if "pins" in given else lanes)}
        given = defaults | vars(response) | given
    return {
        name: (inputs.admit_text if isinstance(value, str) else inputs.admit)(name, value)
        for name, value in given.items()
    }
