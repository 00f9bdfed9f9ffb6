"""Results go to stdout; notices, warnings and progress go to stderr."""

import io
import json
import logging
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import click

from mesa_mg.errors import AccuracyWarning
from mesa_mg.terms.plain_text import PLAIN_NAMES
from mesa_mg.terms.progress import ProgressCallback, showing
from mesa_mg.terms.results import aligned


def print_json(result: Mapping[str, Any]) -> None:
    """Print a result as one JSON object."""
    click.echo(json.dumps(result, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Plain aligned text, which survives a pipe: the first column left, the others right."""
    for index, line in enumerate(aligned([header, *rows])):
        click.secho(line, bold=index == 0)


def progress_bar(label: str) -> AbstractContextManager[ProgressCallback]:
    """Yields a function of (done, total). The bar appears in a terminal, if the work takes long."""
    return showing(label, counts=False)


class _Notices(logging.Handler):
    """Prints each of the package's log messages as a plain line on stderr."""

    def emit(self, record: logging.LogRecord) -> None:
        print(record.getMessage(), file=sys.stderr)


def use_plain_names() -> None:
    """Have stdout and stderr spell out the symbols that their encoding lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(errors=PLAIN_NAMES)  # a legacy code page has no σ


@contextmanager
def messages_on_stderr() -> Iterator[None]:
    """Print notices and warnings as plain lines within this block."""
    logger, handler = logging.getLogger("mesa_mg"), _Notices()
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", AccuracyWarning)
            warnings.showwarning = lambda message, *_, **__: logger.warning("Warning: %s", message)
            yield
    finally:
        logger.removeHandler(handler)
