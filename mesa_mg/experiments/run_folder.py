"""The files that `run` writes."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mesa_mg.errors import InputError
from mesa_mg.files.writing import FilePath, make_folder, write_atomically, write_table

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

_OUTPUTS = ("result.json", "attendance.csv", "attendance.png", "pins.csv")


def output_folder(out: FilePath) -> Path:
    """An earlier run's files are replaced. Files that only share their names are not."""
    folder = make_folder(out)
    taken = [name for name in _OUTPUTS if (folder / name).exists()]
    if taken and not _is_a_runs(folder / _OUTPUTS[0]):
        raise InputError(f"{folder / taken[0]} would be overwritten. Use another folder.")
    return folder


def _is_a_runs(path: Path) -> bool:
    try:
        return {"sigma2", "engine"} <= set(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return False


def attendance_table(attendance: ArrayLike, capacities: ArrayLike | None) -> pd.DataFrame:
    """The columns of attendance.csv. Where agents stay out, σ² needs each round's capacity too."""
    import pandas as pd

    table = pd.DataFrame({"attendance": attendance}).reset_index(names="step")
    return table if capacities is None else table.assign(capacity=capacities)


def save_run(result: Any, folder: Path) -> None:
    """Write a `RunResult`'s summary, A(t), plot and pins into the folder."""
    from mesa_mg.files.pins import write_pins
    from mesa_mg.plots.attendance import plot_attendance
    from mesa_mg.plots.style import new_figure, save_figure

    summary, series, plot, pins = (folder / name for name in _OUTPUTS)
    write_atomically(summary, f"{json.dumps(result.to_dict(), indent=2)}\n".encode())
    capacities = None if result.participants is None else result._capacities
    write_table(attendance_table(result.attendance, capacities), series)
    figure = new_figure(7.2, 3.6)
    plot_attendance(result, figure.add_subplot())
    save_figure(figure, plot)
    write_pins(result.pins, pins)
