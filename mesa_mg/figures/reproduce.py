"""Draw the paper's figures."""

from collections.abc import Callable, Iterable

import pandas as pd

from mesa_mg.execution.workers import resolve_jobs
from mesa_mg.figures.claims import check_claims
from mesa_mg.figures.collapse import figure7, figure8
from mesa_mg.figures.data import PaperData
from mesa_mg.figures.distribution import figure3
from mesa_mg.figures.optimum import figure6
from mesa_mg.figures.report import report_html
from mesa_mg.figures.variance import figure1, figure2, figure4, figure5
from mesa_mg.files.writing import FilePath, make_folder, write_atomically, write_table
from mesa_mg.plots.style import save_figure
from mesa_mg.terms import checks
from mesa_mg.terms.parameters import MAX_REALIZATIONS, resolve_seed

FIGURES = (figure1, figure2, figure3, figure4, figure5, figure6, figure7, figure8)
REPORT = "report.html"


def reproduce(
    figures: int | Iterable[int] | None = None,
    out: FilePath = "results",
    *,
    realizations: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Callable[[str, int, int], None] | None = None,
) -> pd.DataFrame:
    """Draw the paper's figures, and check its claims against them.

    It writes figureN.png, figureN.pdf and figureN.csv for each figure, and report.html.

    Parameters
    ----------
    figures
        The number of a figure, from 1 to 8, or several. Default: all.
    out
        The folder to write into.
    realizations, seed
        In place of the scenarios' own.
    jobs
        Cores to use. Default: all.
    progress
        Called with an experiment's name, the runs done and their total.

    Returns
    -------
    pandas.DataFrame
        The report's table: a row for each claim, with its `figure`, the `claim`, our `test`, this
        run's `value` and the `verdict`.
    """
    asked = figures if isinstance(figures, Iterable) else [] if figures is None else [figures]
    numbers = sorted({checks.whole("A figure's number", each, 1, len(FIGURES)) for each in asked})
    numbers = numbers or list(range(1, len(FIGURES) + 1))
    if realizations is not None:
        checks.whole("realizations", realizations, 1, MAX_REALIZATIONS)
    seed = None if seed is None else resolve_seed(seed)
    data = PaperData(realizations, seed, resolve_jobs(jobs), progress)
    folder, pictures = make_folder(out), {}
    for number in numbers:
        drawn, stem = FIGURES[number - 1](data), folder / f"figure{number}"
        write_table(drawn.table, stem.with_suffix(".csv"))
        save_figure(drawn.figure, stem.with_suffix(".png"), dpi=300)
        save_figure(drawn.figure, stem.with_suffix(".pdf"))
        pictures[number] = stem.with_suffix(".png"), drawn.caption
    claims = check_claims(data, numbers)
    write_atomically(folder / REPORT, report_html(pictures, claims).encode())
    return claims
