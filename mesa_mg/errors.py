"""What mesa-mg raises and warns of."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A value or file that cannot be used. The message names the cause and the fix."""


class AccuracyWarning(UserWarning):
    """A number was computed, but there is a reason not to publish it as it is."""


def suggestion(word: object, choices: Iterable[str]) -> str:
    """A sentence that offers the closest of `choices`, or else all of them."""
    choices = list(choices)
    close = get_close_matches(str(word).lower().replace("-", "_"), choices, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(choices)}."


def wrap_hint(name: str, thing: str) -> str:
    """The advice for a value that `mesa.batch_run` may have torn into its items."""
    return f"In mesa.batch_run, wrap a {thing} in a list: {{'{name}': [{thing}]}}."
