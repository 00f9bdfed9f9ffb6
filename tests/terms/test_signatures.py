"""Each function lists the game's parameters for itself. These tests hold the copies equal."""

import inspect
from itertools import pairwise

import pytest

from mesa_mg import InputError, MinorityGame, run, theory
from mesa_mg.analytics import design_pins
from mesa_mg.terms.parameters import PARAMETERS, PIN_RULE_NAMES
from mesa_mg.terms.signatures import GAME_NAMES

LEFT_OUT = {
    run: set(),
    MinorityGame: {"steps"},
    theory: {"steps", "transient", "feedback_span", "thresholds"},
    design_pins: {*PIN_RULE_NAMES, "pins", "thresholds"},
}
each_function = pytest.mark.parametrize("function", LEFT_OUT, ids=lambda each: each.__name__)


@each_function
def test_it_has_the_games_parameters_as_run_does(function):
    found, of_run = (inspect.signature(each).parameters for each in (function, run))
    expected = [of_run[name] for name in of_run if name in {*GAME_NAMES} - LEFT_OUT[function]]
    assert [found[name] for name in found if name in GAME_NAMES] == expected


def test_run_has_them_with_their_types_and_no_default_of_its_own():
    found = inspect.signature(run).parameters
    assert {found[name].default for name in GAME_NAMES} == {None}
    for name, parameter in PARAMETERS.items():
        if parameter.kind in (int, float, bool):
            assert found[name].annotation == f"{parameter.kind.__name__} | None"


@each_function
def test_its_docstring_explains_every_parameter(function):
    lines = function.__doc__.splitlines()
    headings = [line for line, below in pairwise(lines) if below[:1] == " "]
    explained = {name.lstrip("*") for line in headings for name in line.split(", ")}
    assert set(inspect.signature(function).parameters) - explained == set()


@each_function
def test_every_one_is_passed_on(function):
    aim = {"budget": 1} if function is design_pins else {}
    for name in {*GAME_NAMES} - LEFT_OUT[function]:
        with pytest.raises(InputError, match=name):
            function(**aim, **{name: 1j})
