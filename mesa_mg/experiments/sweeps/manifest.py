"""manifest.json: which experiment a result folder holds, and what made it."""

import json
import logging
import os
from pathlib import Path
from typing import Any

from mesa_mg.errors import InputError
from mesa_mg.execution.remote import installed_versions
from mesa_mg.experiments.sweeps.first_checksums import first_checksums
from mesa_mg.experiments.sweeps.grid import Grid
from mesa_mg.experiments.sweeps.inputs import changed_detail, warn_of_missing_details
from mesa_mg.experiments.sweeps.scenario import Scenario
from mesa_mg.files.text import read_text
from mesa_mg.files.writing import write_atomically
from mesa_mg.population.stock import follows_the_paper
from mesa_mg.terms.parameters import is_graph
from mesa_mg.terms.randomness import STREAM_VERSION
from mesa_mg.user_code.fingerprint import fingerprint

Manifest = dict[str, Any]
FORMAT = "mesa-mg sweep"
FORMAT_VERSION = 3
NAME = "manifest.json"
_NEEDED = ("scenario", "seed", "stream_version", "checksums", "files", "versions", "runs_checksum")


class _Described(dict[str, Any]):
    """The manifest of the sweep in hand, with the objects that its checksums stand for."""

    objects: dict[str, Any]
    may_be_fast: bool  # whether it would take the fast engine, left to itself


def describe(scenario: Scenario, grid: Grid, seed: int, folder: Path) -> Manifest:
    """The manifest of a sweep that is about to be played."""
    objects = grid.inputs.objects
    entries = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "scenario": {
            "title": scenario.title,
            "realizations": scenario.realizations,
            "engine": scenario.engine,
            "measures": grid.batches[0].observers.names,
            "model": grid.axes,
        },
        "seed": seed,
        "stream_version": STREAM_VERSION,
        "checksums": grid.inputs.checksums,
        "node_orders": grid.inputs.node_orders,
        "details": grid.inputs.details,
        "source_checksums": {
            label: fingerprint(value, by_source=True)
            for label, value in objects.items()
            if not is_graph(value)
        },
        "files": {label: _seen_from(folder, path) for label, path in grid.inputs.files.items()},
        "versions": dict(installed_versions()),
        "worker_versions": [],  # each distinct set, of workers on a cluster or an executor
        "runs_checksum": None,  # of runs.parquet, once the sweep is complete
    }
    manifest = _Described(entries)
    manifest.objects = objects
    needs_model = bool(grid.batches[0].observers.reporters)
    manifest.may_be_fast = (
        any(follows_the_paper(each.game) for each in grid.batches) and not needs_model
    )
    return manifest


def write_manifest(manifest: Manifest, folder: Path) -> None:
    """Replace the folder's manifest, atomically."""
    write_atomically(folder / NAME, f"{json.dumps(manifest, indent=1)}\n".encode())


def read_manifest(folder: Path) -> Manifest:
    """The folder's manifest, in whichever format it has. A damaged or newer one is refused."""
    path = folder / NAME
    if not path.is_file():
        raise InputError(f"{folder} has no {NAME}. Name a folder that `mesa-mg sweep` wrote.")
    try:
        manifest = json.loads(read_text(path))
        ours, version = manifest["format"] == FORMAT, int(manifest["format_version"])
        if ours and version > FORMAT_VERSION:
            raise InputError(f"{folder} has the format of a newer mesa-mg ({version}). Upgrade.")
        scenario = manifest["scenario"]
        whole = set(manifest) >= set(_NEEDED) and isinstance(scenario["model"], dict)
        if ours and whole and scenario["realizations"] > 0:
            return manifest
    except InputError:
        raise
    except (ValueError, TypeError, KeyError):
        pass
    raise InputError(f"{path} is damaged, or is not a sweep's. Restore it, or use another folder.")


def require_same_experiment(old: Manifest, new: Manifest, folder: Path) -> None:
    """The title and the number of realizations may change; nothing else may."""
    if reason := _difference(old, new) or changed_detail(old, new):
        raise InputError(
            f"{folder} holds another experiment: {reason}. Nothing was changed. "
            "Use another folder, or undo the change."
        )


def note_other_versions(old: Manifest, new: Manifest, folder: Path) -> None:
    """Say what a resumed folder cannot vouch for, and keep its record of earlier workers."""
    new["worker_versions"] = list(old.get("worker_versions", ()))
    warn_of_missing_details(old, new, folder)
    code = [label for label, value in _objects(new).items() if callable(value)]
    if code and _has_first_checksums(old):
        logging.getLogger("mesa_mg").warning(
            "%s was begun by a mesa-mg that did not record the constants and helpers of %s. "
            "If you have changed any since, use another folder.",
            folder,
            ", ".join(code),
        )
    if old["versions"].get("numpy") != new["versions"]["numpy"]:
        logging.getLogger("mesa_mg").warning(
            "%s was begun with NumPy %s, whose random numbers may differ from this version's. "
            "The results stay valid, but a rerun may not repeat them to the digit.",
            folder,
            old["versions"].get("numpy"),
        )


def _difference(old: Manifest, new: Manifest) -> str | None:
    if old["stream_version"] != new["stream_version"]:
        return "it was made by a version of mesa-mg that draws other random numbers"
    engines = [each["scenario"].get("engine") for each in (old, new)]
    # The compiled engine gives the numbers of the agents engine. Only the fast one has its own.
    if getattr(new, "may_be_fast", True) and len({each in (None, "fast") for each in engines}) > 1:
        return f"its engine is {engines[0] or 'fast'!r}, not {engines[1] or 'fast'!r}"
    there, here = (
        {
            "seed": each["seed"],
            "list of own measures": sorted(each["scenario"].get("measures", ())) or None,
            **each["scenario"]["model"],
        }
        for each in (old, new)
    )
    if old["format_version"] < 3:  # it left out a None, and `migration` sees if that mattered
        there = {name: [None] for name in here if here[name] == [None]} | there
    for name in here | there:
        if json.dumps(there.get(name)) != json.dumps(here.get(name)):
            return f"its {name} is {_brief(there.get(name))}, not {_brief(here.get(name))}"
    axes = [
        [name for name, values in each.items() if isinstance(values, list) and len(values) > 1]
        for each in (there, here)
    ]
    if axes[0] != axes[1]:
        return f"its axes are in the order {', '.join(axes[0])}"
    return next(filter(None, (_change(label, old, new) for label in new["checksums"])), None)


def _change(label: str, old: Manifest, new: Manifest) -> str | None:
    """What has become of a file or an object."""
    changed, value = f"{label} has changed since it was begun", _objects(new).get(label)

    def is_same(key: str) -> bool:
        return old.get(key, {}).get(label) == new[key].get(label)

    if value is None:
        return None if is_same("checksums") else changed
    if _has_first_checksums(old):
        # A class in a file had only that file's checksum.
        if label not in old["checksums"] or old["checksums"][label] in first_checksums(value):
            return None
        return f"{changed}, if only in the order of its nodes" if is_graph(value) else changed
    if not is_same("node_orders") and is_same("checksums"):
        return (
            f"{label} has the same nodes and edges, but its nodes are in another order, which "
            "decides what each draws from the seed"
        )
    if is_same("checksums"):
        return None
    then, now = (str(each["versions"].get("python")).rpartition(".")[0] for each in (old, new))
    if then != now and not is_graph(value):
        reason = f"{changed}, or only Python {then}, which began it, can tell that it has not"
        return None if is_same("source_checksums") else reason
    return f"{changed}, in its code or in what that reads" if callable(value) else changed


def _objects(manifest: Manifest) -> dict[str, Any]:
    return getattr(manifest, "objects", {})


def _has_first_checksums(manifest: Manifest) -> bool:
    return "source_checksums" not in manifest


def _brief(values: Any) -> str:
    if not isinstance(values, list):
        return "left out" if values is None else repr(values)
    if len(values) > 6:
        return f"[{values[0]!r}, {values[1]!r}, … {values[-1]!r}] ({len(values)} values)"
    return repr(values[0] if len(values) == 1 else values)


def _seen_from(folder: Path, path: Path) -> str:
    """Relative, so that a project can move as a whole."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(path.resolve())
