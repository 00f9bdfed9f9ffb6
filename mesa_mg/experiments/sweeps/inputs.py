"""What a scenario takes from outside: files, graphs, classes and functions.

Each gets a *label*, which stands for it in tables and in the manifest, and a checksum, by which a
result folder tells its own experiment from another.
"""

from __future__ import annotations

import hashlib
import itertools
import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from mesa_mg.errors import InputError
from mesa_mg.files.paths import local_path
from mesa_mg.game.source import is_generator
from mesa_mg.terms.parameters import is_graph
from mesa_mg.user_code.fingerprint import Identity, fingerprint, graph_content, identify, node_order
from mesa_mg.user_code.loading import in_folder, load_class

_SCALARS = (bool, int, float, str, type(None))


@dataclass
class Inputs:
    """The files and objects of one sweep, with their labels and checksums."""

    folder: Path = Path()  # where relative paths start
    values: dict[tuple[str, Any], Any] = field(default_factory=dict)  # by (parameter, label)
    checksums: dict[str, str] = field(default_factory=dict)  # by label
    files: dict[str, Path] = field(default_factory=dict)  # by label
    objects: dict[str, Any] = field(default_factory=dict)  # by label: all that is no file
    node_orders: dict[str, str] = field(default_factory=dict)  # by label: a graph's second checksum
    # By a phrase that names the object: digests of what its checksum misses. Most have none.
    details: dict[str, list[str]] = field(default_factory=dict)
    # By (parameter, label): an object's identity, or None where the user gave the label as text.
    _identities: dict[tuple[str, str], Identity | None] = field(default_factory=dict)

    def admit(self, name: str, value: Any) -> Any:
        """Return the label of a parameter's value. A plain value is its own label.

        Two values of one parameter get the same label only if they are certainly equal.
        """
        if name in ("free_agent", "pinned_agent", "model_class") and value is not None:
            return self._admit_class(name, value)
        is_path = isinstance(value, str | os.PathLike) and not is_generator(value)
        if name in ("network", "pins") and is_path:
            label, path = self.admit_text(name, os.fspath(value)), self.folder / local_path(value)
            self.values[name, label] = str(path)
            self._note_file(label, path)
            return label
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, str):
            return self.admit_text(name, value)
        return value if isinstance(value, _SCALARS) else self._admit_object(name, value)

    def admit_text(self, name: str, text: str) -> str:
        """Take text as its own label, unless that already stands for an object."""
        if self._identities.setdefault((name, text), None):
            raise _ambiguous(name, text)
        return text

    def note_observers(self, observers: Mapping[str, Any]) -> None:
        """Record the checksums of the user's own measures."""
        for name, function in observers.items():
            label = f"the measure {name!r}"
            self._note_object(label, function, identify(function), label)

    def value(self, name: str, label: Any) -> Any:
        """Return what a parameter's label stands for."""
        return self.values.get((name, label), label)

    def _admit_class(self, name: str, value: Any) -> str:
        if isinstance(value, Mapping):
            parts, found = [], dict[Any, Any]()
            for kind, share in value.items():
                label = self._admit_class(name, kind)
                parts.append(f"{share} {label}")
                found[self.values[name, label] if isinstance(kind, str) else kind] = share
            label = " + ".join(parts)
            self.values[name, label] = found
            return label
        if not isinstance(value, str):
            return self._admit_object(name, value)
        label = self.admit_text(name, value)
        self.values[name, label] = loaded = load_class(in_folder(value, self.folder))
        if (where := value.rpartition(":")[0]).endswith(".py"):
            self._note_file(where, self.folder / local_path(where))
        self._note_object(label, loaded, identify(loaded), label)
        return label

    def _admit_object(self, name: str, value: Any) -> str:
        label = stem = _name_of(value)
        if self.values.get((name, stem)) is value:  # as in each row of a batch_run
            return stem
        identity = identify(graph_content(value) if is_graph(value) else value)
        order = fingerprint(node_order(value)) if is_graph(value) else None
        numbers = itertools.count(2)
        while not self._may_label(name, label, identity, order):
            label = f"{stem} {next(numbers)}"
        if self._identities.setdefault((name, label), identity) is None:
            raise _ambiguous(name, label)
        self.values[name, label] = value
        self._note_object(label, value, identity, f"{label}, given for {name},")
        if order:
            self.node_orders[label] = order
        return label

    def _may_label(self, name: str, label: str, identity: Identity, order: str | None) -> bool:
        if label not in self.checksums:
            return not is_generator(label)
        if (self.checksums[label], self.node_orders.get(label)) != (identity.fingerprint, order):
            return False
        other = self._identities.get((name, label))
        return other is None or other.equals(identity)

    def _note_object(self, label: str, value: Any, identity: Identity, phrase: str) -> None:
        self.objects[label], self.checksums[label] = value, identity.fingerprint
        if identity.details:
            self.details[phrase] = list(identity.details)

    def _note_file(self, label: str, path: Path) -> None:
        if path.is_file():  # otherwise its reader says what is wrong
            self.files[label], self.checksums[label] = path, file_checksum(path)


def changed_detail(old: Mapping[str, Any], new: Mapping[str, Any]) -> str | None:
    """Compare the `details` of two manifests, and say which object has changed, if any has."""
    if "details" not in old:
        return None
    for phrase in new["details"] | old["details"]:
        # Either digest is proof: one survives a new comment, and the other a new Python.
        if set(old["details"].get(phrase, ())).isdisjoint(new["details"].get(phrase, ())):
            return f"{phrase} has other arguments or another state than when it was begun"
    return None


def warn_of_missing_details(old: Mapping[str, Any], new: Mapping[str, Any], folder: Path) -> None:
    """Say what cannot be compared with a manifest from before `details` were stored."""
    if "details" not in old and new["details"]:
        logging.getLogger("mesa_mg").warning(
            "%s was begun by a mesa-mg that did not record the arguments or state of %s. "
            "If you have changed any since, use another folder.",
            folder,
            "; ".join(phrase.rstrip(",") for phrase in new["details"]),
        )


def _ambiguous(name: str, label: str) -> InputError:
    return InputError(
        f"{name} has both {label!r} and a function or object called {label}, which the results "
        "could not tell apart. Give one of them another name."
    )


def file_checksum(path: Path) -> str:
    """Return the SHA-256 of a file."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def _name_of(value: Any) -> str:
    if is_graph(value):
        return str(value.name or "graph")
    if isinstance(value, Mapping):
        return f"mapping of {len(value)}"
    if isinstance(value, list | tuple) and len(repr(value)) < 60:
        return repr(value)
    return getattr(getattr(value, "func", value), "__name__", type(value).__name__)
