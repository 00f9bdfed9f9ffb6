"""The package's shape: what is public, which way imports point, and what loads when."""

import ast
import inspect
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import click
import pytest

from mesa_mg import cli
from mesa_mg.terms.parameters import PARAMETERS

ROOT = Path(__file__).resolve().parents[1]
PUBLIC = ("mesa_mg", "mesa_mg.analytics", "mesa_mg.plots", "mesa_mg.app")
LAYERS = [
    "errors __version__",
    "terms jit",
    "compiler",
    "networks",
    "files",
    "user_code",
    "game",
    "agents",
    "population",
    "laws",
    "engines",
    "model",
    "execution",
    "analytics",
    "plots",
    "design",
    "experiments",
    "figures",
    "app",
    "cli",
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_one_way_and_mesa_stays_in_its_layer():
    wrong = []
    offering = {ROOT / "mesa_mg/__init__.py", ROOT / "mesa_mg/analytics/design.py"}
    for path in set(ROOT.glob("mesa_mg/**/*.py")) - offering:
        own = path.relative_to(ROOT).with_suffix("").parts[1]
        for package, part, *_ in (f"{name}.".split(".") for name in imports_of(path)):
            upwards = package == "mesa_mg" and LEVEL[part] > LEVEL[own]
            if upwards or (
                package == "mesa" and own not in ("agents", "population", "model", "app")
            ):
                wrong.append((path.name, package, part))
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle():
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in ROOT.glob("mesa_mg/**/*.py")
    }
    needs = {
        module: {each for name in imports_of(path) for each in (name, name.rpartition(".")[0])}
        for module, path in paths.items()
    }
    assert set(paths) <= set(TopologicalSorter(needs).static_order())


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], "mesa numba matplotlib pandas scipy networkx solara distributed"),
        (["run", "--n=50", "--pinning-fraction=0.3"], "mesa matplotlib pandas networkx solara"),
    ],
)
def test_a_command_loads_only_what_it_needs(arguments, unwanted):
    script = (
        f"import sys; from mesa_mg.cli import main; main({arguments}, standalone_mode=False); "
        f"sys.exit(' '.join(set({unwanted.split()}) & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def public_surface():
    """A line for each name and command, with its arguments, members or flags."""
    for package in map(import_module, PUBLIC):
        for name in package.__all__:
            value = getattr(package, name)
            if inspect.isclass(value):
                ours = [kind for kind in value.__mro__ if kind.__module__.startswith("mesa_mg")]
                members = {
                    key for kind in ours for key in (*vars(kind), *inspect.get_annotations(kind))
                }
                if "__init__" in vars(value):
                    members |= set(inspect.signature(value).parameters)
                words = sorted(members - {"observables"})  # which Mesa 3.5 adds to every model
            else:
                function = getattr(value, "f", value)  # a Solara component wraps one
                words = [] if inspect.ismodule(value) else inspect.signature(function).parameters
            yield " ".join([f"{package.__name__}.{name}", *(w for w in words if w[0] != "_")])
    for name in cli.COMMANDS:
        options = cli.main.get_command(click.Context(cli.main), name).params
        yield " ".join(
            [f"mesa-mg:{name}", *(f for o in options for f in o.opts + o.secondary_opts)]
        )


def test_the_public_surface_is_the_recorded_one():
    """Add to public_api.txt with care, and never take from it: users' programs rely on it."""
    assert list(public_surface()) == (ROOT / "tests/public_api.txt").read_text().splitlines()


def test_the_manual_names_everything_public():
    def words(*pages):
        return set(
            re.findall(r"\w+", " ".join((ROOT / "docs" / p).read_text("utf-8") for p in pages))
        )

    names = {name for package in PUBLIC for name in import_module(package).__all__}
    assert names - words("api.md", "theory.md", "notebooks.md") == set()
    assert set(PARAMETERS) - words("model.md") == set()
