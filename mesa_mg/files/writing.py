"""Write files whole or not at all, with users' text kept as text."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from mesa_mg.errors import InputError
from mesa_mg.files.paths import local_path

if TYPE_CHECKING:
    import pandas as pd

FilePath = str | os.PathLike[str]
UNFINISHED = ".*.mesa-mg.tmp"  # matches what a writer leaves behind if it is killed
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def writing_atomically(path: FilePath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once all of it is on the disk."""
    path = local_path(path)
    draft = path.parent / UNFINISHED.replace("*", secrets.token_hex(6))
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: FilePath, data: bytes) -> None:
    """Write all of `data` to `path`, or leave what was there."""
    with writing_atomically(path) as file:
        file.write(data)


def make_folder(path: FilePath) -> Path:
    """Make a folder that can be written into, with its parents, and return its local path."""
    path = local_path(path)
    try:
        path.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{path} is a file, but a folder is needed. Name another.") from None
    except OSError as error:
        raise _cannot_write(path, error) from None
    if not os.access(path, os.W_OK):
        raise InputError(f"Cannot write into {path}: it is read-only. Name another folder.")
    return path


def write_table(table: pd.DataFrame, path: FilePath) -> None:
    """Save a DataFrame as CSV, with every digit of each number."""
    safe = table.rename(columns=spreadsheet_safe)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = [
            spreadsheet_safe(cell) if isinstance(cell, str) else cell for cell in safe[name]
        ]
    write_atomically(path, safe.to_csv(index=False, lineterminator="\n").encode())


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def from_spreadsheet(text: str) -> str:
    """Undo `spreadsheet_safe`."""
    return text.removeprefix("'") if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def _cannot_write(path: FilePath, error: OSError) -> InputError:
    return InputError(
        f"Cannot write {path}: {error.strerror or error}. See that the folder exists, can be "
        "written and has room, then try again."
    )
