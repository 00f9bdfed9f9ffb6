"""A visitor's file, and the limits on it and on every network in the app."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mesa_mg.errors import InputError
from mesa_mg.files.network import load_network_bytes, preview_bytes
from mesa_mg.game.source import NetworkSource
from mesa_mg.terms import checks
from mesa_mg.terms.parameters import FILE_OPTIONS, check_parameters

MAX_AGENTS = 20_000
MAX_EDGES = 600_000
MAX_UPLOAD_BYTES = 10_000_000
_MAX_UNPACKED_BYTES = 50_000_000
_PREVIEW_ROWS, _PREVIEW_COLUMNS, _PREVIEW_LETTERS = 6, 12, 40
# A fixed choice, since Python imports a module for the encoding that it is given.
ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western",
    "mac_roman": "Western (Mac)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "gbk": "Chinese, simplified",
    "cp950": "Chinese, traditional",
    "cp932": "Japanese",
    "cp949": "Korean",
}


@dataclass(frozen=True)
class Upload:
    """A file's content. Its name may hint at the format and is shown, but is never opened."""

    name: str
    data: bytes = field(repr=False)
    options: Mapping[str, Any] = field(default_factory=dict)  # of FILE_OPTIONS

    @classmethod
    def checked(cls, name: Any, data: bytes) -> Upload:
        """An upload within the size limit, named without its folders."""
        name = re.split(r"[/\\]", checks.text("The file's name", name))[-1]
        if len(data) > MAX_UPLOAD_BYTES:
            raise InputError(too_large(name))
        return cls(name, data)

    def with_options(self, chosen: Any) -> Upload:
        """A copy with these options for the reader. One that is empty is detected."""
        if not isinstance(chosen, Mapping):
            raise InputError(f"The file's options must be names and values, not {chosen!r}.")
        options = {
            checks.choice("The option", name, FILE_OPTIONS): value
            for name, value in chosen.items()
            if value not in ("", None)
        }
        if "encoding" in options:
            checks.choice("encoding", options["encoding"], list(ENCODINGS))
        return replace(self, options=check_parameters(options))

    def network(self, shape: dict[str, Any]) -> NetworkSource:
        """Read the file as a network. `shape` says whether it is directed and weighted."""
        loaded = load_network_bytes(
            self.data,
            self.name,
            **shape,
            **self.options,
            max_bytes=_MAX_UNPACKED_BYTES,
            max_nodes=MAX_AGENTS,
            max_edges=MAX_EDGES,
        )
        return NetworkSource(shape, fixed=loaded.adjacency, notices=tuple(loaded.notices))

    def preview(self) -> list[list[str]]:
        """The first cells of the file's first rows."""
        rows = preview_bytes(
            self.data, self.name, _PREVIEW_ROWS, **self.options, max_bytes=_MAX_UNPACKED_BYTES
        )
        return [[cell[:_PREVIEW_LETTERS] for cell in row[:_PREVIEW_COLUMNS]] for row in rows]


def too_large(name: str) -> str:
    """The message for a file over the size limit."""
    return f"{name} is over the app's limit of {MAX_UPLOAD_BYTES // 10**6} MB. Use `mesa-mg run`."
