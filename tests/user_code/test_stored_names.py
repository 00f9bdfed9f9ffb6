"""A user's code that names one of ours keeps its fingerprint, wherever we move that."""

from operator import attrgetter
from pathlib import Path

import mesa_mg
from mesa_mg.execution.observables import NAMED
from mesa_mg.user_code.fingerprint import fingerprint

# Written by the release that introduced result folders of format 2. Never rebuild it.
STORED = Path(__file__).with_name("stored_fingerprints.txt")


def test_every_public_name_has_the_fingerprint_that_folders_store():
    stored = dict(line.split() for line in STORED.read_text().splitlines())

    def named(name):
        home, _, rest = name.partition(".")
        return NAMED[rest] if home == "observable" else attrgetter(rest)(mesa_mg)

    assert {name: fingerprint(named(name))[:16] for name in stored} == stored
