"""A result folder. Its `parts/` hold the finished work, and all else is rebuilt from them.

A part is a NumPy file of records, named after its batch's first point, its realizations and its
own checksum. It appears whole or not at all, and one that has changed since is ignored.
Parts may differ in their fields: those of format 1 have none for the drift.
"""

from __future__ import annotations

import hashlib
import io
import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mesa_mg.errors import InputError
from mesa_mg.execution.records import Records, joined
from mesa_mg.experiments.sweeps import manifest
from mesa_mg.experiments.sweeps.locking import LOCK_FILES
from mesa_mg.experiments.sweeps.tables import in_order
from mesa_mg.files.writing import UNFINISHED, make_folder, write_atomically, writing_atomically

RUNS, SUMMARY, PLOT = "runs.parquet", "summary.csv", "sweep.png"
_HARMLESS = (LOCK_FILES, UNFINISHED, ".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep")
_INTEGERS_AS_TEXT = {b"mesa-mg": b"integers as text"}  # marks a column of a Parquet file
_PART = re.compile(r"(\d+)-\d+-\d+-([0-9a-f]{16})\.npy")


def stored_manifest(folder: Path) -> manifest.Manifest | None:
    """Read a folder's manifest. None if it is free to use; one with other files is refused."""
    if (folder / manifest.NAME).exists():
        return manifest.read_manifest(folder)
    entries = sorted(make_folder(folder).iterdir()) if folder.exists() else []
    if others := [path.name for path in entries if not any(map(path.match, _HARMLESS))]:
        raise InputError(
            f"{folder} holds other files, such as {others[0]}, and no sweep. Nothing was changed. "
            "Use a new or empty folder."
        )
    return None


class Parts:
    """The `parts/` of a result folder: the finished records, and the table of points."""

    def __init__(self, folder: Path, groups: Sequence[int] = ()) -> None:
        """`groups` has a number for each point. Parts that may share points share that."""
        self._folder, self._groups = folder / "parts", groups
        self._points = self._folder / "points.parquet"
        self._fields = joined([])  # no records, but the fields of every part that was seen
        self._writing = False

    def begin(self, points: pd.DataFrame) -> None:
        """Make ready for writing; the caller holds the lock. Reading then clears damaged parts."""
        make_folder(self._folder)
        for draft in [*self._folder.glob(UNFINISHED), *self._folder.parent.glob(UNFINISHED)]:
            draft.unlink()
        write_parquet([points], self._points, like=points)
        self._writing = True

    def add(self, records: Records) -> None:
        """Store the records of one task as a part."""
        self._note_fields(records)
        buffer = io.BytesIO()
        np.save(buffer, records, allow_pickle=False)
        first, last = records[0], records[-1]
        stem = f"{first['point']:05}-{first['realization']:05}-{last['realization']:05}"
        data = buffer.getvalue()
        write_atomically(self._folder / f"{stem}-{_checksum(data)}.npy", data)

    def groups(self, realizations: int) -> Iterator[Records]:
        """The ordered records of one group after another, up to this many realizations."""
        for paths in self._paths():
            records = in_order([self._fields, *self._sound(paths)])
            self._note_fields(records)
            wanted = records["realization"] < realizations
            yield records if wanted.all() else records[wanted]

    def points(self) -> pd.DataFrame:
        """Read the table with a row of settings for each point."""
        try:
            return read_parquet(self._points)
        except (OSError, pa.ArrowException):
            raise InputError(
                f"{self._points} is missing or damaged. Run the same sweep again to mend it."
            ) from None

    def _sound(self, paths: list[Path]) -> Iterator[Records]:
        for path in paths:
            if (part := _read(path)) is not None:
                yield part
            elif self._writing:
                logging.getLogger("mesa_mg").warning("%s is damaged, and is computed again.", path)
                with suppress(OSError):
                    path.unlink()

    def _note_fields(self, records: Records) -> None:
        if records.dtype != self._fields.dtype:
            self._fields = joined([self._fields, records[:0]])

    def _paths(self) -> list[list[Path]]:
        groups: dict[int, list[Path]] = {}
        for path in sorted(self._folder.glob("*.npy")):
            if match := _PART.fullmatch(path.name):
                first = int(match[1])
                group = self._groups[first] if first < len(self._groups) else first
                groups.setdefault(group, []).append(path)
        return [groups[first] for first in sorted(groups)]


def write_parquet(tables: Iterable[pd.DataFrame], path: Path, like: pd.DataFrame) -> None:
    """Write tables with the same columns into one file, holding only one at a time.

    `like` has all the values of the settings' columns, and so gives their types.
    """
    long = [name for name, column in like.items() if _has_long_integers(column)]

    def storable(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(**{name: table[name].map(str, na_action="ignore") for name in long})

    types = {field.name: field for field in pa.Schema.from_pandas(storable(like))}
    types |= {name: types[name].with_metadata(_INTEGERS_AS_TEXT) for name in long}
    with writing_atomically(path) as file:
        writer = None
        try:
            for table in map(storable, tables):
                if writer is None:
                    found = pa.Schema.from_pandas(table, preserve_index=False)
                    schema = pa.schema([types.get(field.name, field) for field in found])
                    repeating = [name for name in table if name in types]
                    writer = pq.ParquetWriter(
                        file, schema, use_dictionary=repeating, write_page_checksum=True
                    )
                writer.write_table(pa.Table.from_pandas(table, schema, False, nthreads=1))
        finally:
            if writer is not None:
                writer.close()


def read_parquet(path: Path) -> pd.DataFrame:
    """Read what `write_parquet` wrote."""
    # Given a path, PyArrow takes `run:1` for a URI, and a folder `n=41` for a column.
    with path.open("rb") as file:
        stored = pq.ParquetFile(file, page_checksum_verification=True).read()
    table = stored.to_pandas()
    for field in stored.schema:
        if _INTEGERS_AS_TEXT.items() <= (field.metadata or {}).items():
            numbers = [np.nan if pd.isna(text) else int(text) for text in table[field.name]]
            table[field.name] = pd.Series(numbers, dtype=object)
        elif table[field.name].dtype == object:  # PyArrow 17 does not know pandas 3's type for text
            table[field.name] = pd.Series(table[field.name].to_numpy())
    return table


def _has_long_integers(column: pd.Series) -> bool:
    """Whether it holds whole numbers that do not fit Parquet's 64 bits."""
    return column.dtype == object and pd.api.types.infer_dtype(column, skipna=True) in (
        "integer",
        "integer-na",
    )


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _read(path: Path) -> Records | None:
    try:
        data = path.read_bytes()
    except OSError:
        return None
    return np.load(io.BytesIO(data)) if path.stem.endswith(_checksum(data)) else None
