"""Every example in the README and the manual runs, a page at a time, in an empty folder.

Python blocks share a namespace. Of sh blocks, the lines that start with `mesa-mg` or `python`
run. A block with title="name" is saved under that name. Other blocks are only shown.
The other tests check that the manual and the reference leave nothing out.
"""

import inspect
import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

import mesa_mg
from mesa_mg.experiments.sweeps.scenario import _TOP_KEYS
from mesa_mg.terms.parameters import PARAMETERS
from tests.forked import run_script
from tests.test_package import PUBLIC

ROOT = Path(__file__).resolve().parents[1]
# The site's index.md and contributing.md only stand for the two files at the top.
MANUAL = sorted(
    set(ROOT.glob("docs/*.md")) - {ROOT / "docs/index.md", ROOT / "docs/contributing.md"}
)
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.DOTALL | re.MULTILINE)
PRELUDE = """
import os, subprocess, sys
from pathlib import Path
from tests.commands import invoke

os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # to start workers by default takes longer than the work

def _command(program, *arguments):
    if program == "python":
        subprocess.run([sys.executable, *arguments], check=True)
    else:
        result = invoke(*arguments)
        assert result.exit_code == 0, result.stderr
"""
EVERY_CLASS_COMPILES = """
import mesa_mg
from tests.engines.compiled.twins import assert_plays_the_same

for file, name in {classes}:
    kind = getattr(__import__(file.removesuffix(".py") or "__main__"), name)
    if issubclass(kind, mesa_mg.FreeAgent):
        assert_plays_the_same(kind)
    else:
        assert_plays_the_same(mesa_mg.FreeAgent, pinned_agent=kind)
"""


def statements(page):
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            yield f"Path({title!r}).write_text({text!r}, encoding='utf-8')"
        elif language == "python":
            yield text
        elif language == "sh":
            for line in text.replace("\\\n", "").splitlines():
                if re.match(r"(mesa-mg (?!app)|python )", line):
                    yield f"_command(*{shlex.split(line, comments=True)})"


def agent_classes(page):
    for _, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        yield from ((title, name) for name in re.findall(r"class (\w+)\(.*Agent\):", text))


@pytest.mark.xdist_group("forked")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(statements(page))], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path):
    for folder in ("models", "scenarios"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    script = tmp_path / "page.py"
    parts = [PRELUDE, *statements(page)]
    if classes := list(agent_classes(page)):
        parts.append(EVERY_CLASS_COMPILES.format(classes=classes))
    script.write_text("\n".join(parts), encoding="utf-8")
    status, output = run_script(script)
    assert status == 0, output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_sections_find_their_headings(page):
    def anchors(target):
        headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}

    links = re.findall(r"\]\(((?:[\w/-]+\.md)?)#([^)]+)", page.read_text(encoding="utf-8"))
    assert [x for x in links if x[1] not in anchors(page.parent / (x[0] or page.name))] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in MANUAL if f"docs/{page.name}" not in readme] == []


def public_objects():
    for package in map(import_module, PUBLIC):
        for name in package.__all__:
            if not inspect.ismodule(value := getattr(package, name)):
                yield package.__name__, name, value


def test_the_reference_lists_every_public_name():
    listed = set()
    for page in ROOT.glob("docs/reference/*.rst"):
        text = page.read_text(encoding="utf-8")
        for module in re.findall(r"module:: (\S+)", text):
            listed |= {(module, name) for name in re.findall(r"^   (\w+)$", text, re.MULTILINE)}
    assert listed == {(module, name) for module, name, _ in public_objects()}


def test_every_public_function_explains_its_parameters_and_its_result():
    faults = []
    for _, name, value in public_objects():
        if isinstance(value, type):
            continue
        sections, signature = NumpyDocString(inspect.getdoc(value)), inspect.signature(value)
        explained = re.findall(r"\w+", " ".join(each.name for each in sections["Parameters"]))
        faults += [f"{name}: {each}" for each in signature.parameters if each not in explained]
        if signature.return_annotation not in (None, "None") and not sections["Returns"]:
            faults.append(f"{name}: Returns")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("page", "names"), [("model.md", PARAMETERS), ("scenarios.md", _TOP_KEYS)], ids=["game", "top"]
)
def test_every_parameter_and_key_has_a_row(page, names):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    first_cells = " ".join(re.findall(r"^\|[^|]*", text, re.MULTILINE))
    assert [name for name in names if f"`{name}`" not in first_cells] == []


def test_the_citation_has_the_version():
    assert f"\nversion: {mesa_mg.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
