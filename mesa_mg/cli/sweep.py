"""`mesa-mg sweep`: play every point of a scenario."""

import click

from mesa_mg.cli.options import engine_option, jobs_option
from mesa_mg.cli.output import progress_bar
from mesa_mg.files.paths import local_path
from mesa_mg.files.reading import counted


@click.command("sweep")
@click.argument("scenario")
@click.option("--out", metavar="DIR", help="The result folder. The same command resumes it.")
@click.option("--realizations", type=int, help="In place of the scenario's.")
@click.option("--seed", type=int, help="In place of the scenario's.")
@engine_option
@jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler, as tcp://host:8786.")
@click.option("--dry-run", is_flag=True, help="Only check it, and print its size and time.")
def command(
    scenario: str,
    out: str | None,
    realizations: int | None,
    seed: int | None,
    engine: str | None,
    jobs: int | None,
    scheduler: str | None,
    dry_run: bool,
) -> None:
    """Play every point of a SCENARIO file.

    A scenario that names a class or a function runs that code.
    """
    if dry_run:
        _print_plan(scenario, realizations, engine, jobs)
        return
    if out is None:
        raise click.UsageError("Say where the results go, with --out DIR.")

    with progress_bar("Runs") as progress:
        from mesa_mg.experiments.sweeps.store import PLOT, RUNS, SUMMARY
        from mesa_mg.experiments.sweeps.sweep import sweep

        result = sweep(
            scenario,
            out,
            realizations=realizations,
            seed=seed,
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    count = result.manifest["scenario"]["realizations"]
    click.echo(f"{_size(len(result.summary), count)}, seed {result.manifest['seed']}")
    for name in (SUMMARY, RUNS, PLOT):
        click.echo(local_path(out) / name)


def _print_plan(
    scenario: str, realizations: int | None, engine: str | None, jobs: int | None
) -> None:
    from mesa_mg.experiments.sweeps.plan import plan_sweep

    plan = plan_sweep(scenario, realizations=realizations, engine=engine, jobs=jobs)
    units = {"days": 86400, "hours": 3600, "minutes": 60}
    unit = next((name for name, size in units.items() if plan.seconds > 2 * size), "seconds")
    time = f"{max(plan.seconds / units.get(unit, 1), 2):,.0f} {unit}"
    cores = counted(plan.jobs, "core")
    click.echo(f"{_size(plan.points, plan.realizations)}: about {time} on {cores}")


def _size(points: int, realizations: int) -> str:
    counts = {"point": points, "realization": realizations, "run": points * realizations}
    return "{} × {} = {}".format(*(counted(count, noun) for noun, count in counts.items()))
