"""Mesa's own batch_run: does the simulation follow the exact theory?

Run `python models/batch_run.py`. It writes batch_run.png.
"""

import mesa
import pandas as pd
from matplotlib.figure import Figure

from mesa_mg import MinorityGame, compare, summarize_batch


def main(n: int = 201, replicates: int = 8, processes: int | None = None) -> pd.DataFrame:
    rows = mesa.batch_run(
        MinorityGame,
        {
            "n": n,
            "pinning_fraction": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7],
            "plus_share": [0.6, 1.0],
            "transient": 50,
            "rng": range(replicates),  # a seed for each replicate, in place of `iterations`
        },
        max_steps=350,
        data_collection_period=-1,
        number_processes=processes,
    )
    summary = summarize_batch(rows)
    comparison = compare(summary)
    figure = Figure(layout="constrained")
    comparison.plot(figure.add_subplot())
    figure.savefig("batch_run.png", dpi=150)
    print(comparison)
    return comparison.table


if __name__ == "__main__":  # batch_run's worker processes import this file
    main()
