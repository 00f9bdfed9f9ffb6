"""report.html: one page that needs no other file and no network."""

import base64
from collections.abc import Mapping
from html import escape
from pathlib import Path

import pandas as pd

from mesa_mg import __version__

_TITLE = "Controlling herding in minority game systems, reproduced"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.7rem; line-height: 1.2 }
table { border-collapse: collapse; width: 100%; font-size: .9rem }
th, td { text-align: left; vertical-align: top; padding: .5rem .6rem; border-top: 1px solid #ddd }
th:nth-child(2) { width: 42% }
small { display: block; color: #555 }
figure { margin: 2.5rem auto; max-width: 48rem }
img { display: block; max-width: 100%; max-height: 42rem; margin: 0 auto .5rem }
figcaption { font-size: .9rem }
mark { white-space: nowrap; padding: .15rem .5rem; border-radius: .3rem; font-weight: 600 }
.holds { background: #d3e8f5 } .holds-in-part { background: #fbeac4 }
.does-not-hold { background: #a84300; color: #fff }
"""


def report_html(pictures: Mapping[int, tuple[Path, str]], claims: pd.DataFrame) -> str:
    """Return the page, from each figure's PNG file and caption, and the table of claims."""
    tally = ", ".join(
        f"{count} × {name}" for name, count in claims["verdict"].value_counts().items()
    )
    rows = "\n".join(
        f'<tr><td><a href="#figure{row.figure}">{row.figure}</a></td>'
        f"<td>{escape(row.claim)}<small>Test: {escape(row.test)}</small></td>"
        f"<td>{escape(row.value)}</td>"
        f'<td><mark class="{row.verdict.replace(" ", "-")}">{row.verdict}</mark></td></tr>'
        for row in claims.itertuples()
    )
    figures = "\n".join(
        f'<figure id="figure{number}"><img alt="Figure {number}" '
        f'src="data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}">'
        f"<figcaption><b>Figure {number}.</b> {escape(caption)}</figcaption></figure>"
        for number, (path, caption) in pictures.items()
    )
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{_TITLE}</title><link rel="icon" href="data:,"><style>{_STYLE}</style></head><body>
<h1>{_TITLE}</h1>
<p>The figures of the paper by J.-Q. Zhang, Z.-G. Huang, Z.-X. Wu, R. Su and Y.-C. Lai, computed
by mesa-mg {__version__}. ρ is the share of the agents that are pinned, η₊ the share of the pins
at +, and σ² the mean squared distance of attendance from capacity. ρ* is the ρ at which the mean
attendance meets the capacity, with η₊ = 1; of several, the one with the lowest σ².</p>
<h2>The paper's claims</h2>
<p>The wording and the tests are ours, and the values are this run's. A claim holds if every case
passes its test, and holds in part if some do. Verdicts: {tally}.</p>
<table><tr><th>Figure</th><th>Claim</th><th>Computed</th><th>Verdict</th></tr>
{rows}
</table>
<h2>The figures</h2>
{figures}
</body></html>
"""
