"""One tab's game, and all that a visitor can do to it. Nothing here knows of a browser."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from mesa_mg.app import searches
from mesa_mg.app.background import BackgroundWork, Report
from mesa_mg.app.command import command_for
from mesa_mg.app.settings import RESPONSE_NAMES, UPLOADED, Settings, opening_settings
from mesa_mg.app.timeline import Mark, Timeline
from mesa_mg.app.uploads import Upload
from mesa_mg.compiler.refusal import NotCompiled
from mesa_mg.design.result import PinDesign
from mesa_mg.errors import InputError
from mesa_mg.experiments.run_folder import attendance_table
from mesa_mg.files.pins import format_pins, read_pins_bytes
from mesa_mg.game.feedback import feedback_pins
from mesa_mg.game.source import NetworkSource
from mesa_mg.model import build_model
from mesa_mg.population.interface import board_of, population_of
from mesa_mg.terms import checks
from mesa_mg.terms.network_kinds import GENERATORS
from mesa_mg.terms.parameters import DEFAULT_TRANSIENT, PIN_RULE_NAMES
from mesa_mg.terms.pinning import pin_mapping
from mesa_mg.terms.randomness import Streams
from mesa_mg.terms.response import Response

MAX_STEPS = 200_000
_MAX_CHOICES = 600_000  # of all agents in one frame, so that the controls get their turn
_DRAG_FRAMES = 5  # moves of one control that follow as closely as this are one drag
_SYMBOLS = {
    "pinning_fraction": "ρ",
    "plus_share": "η",
    "feedback_span": "span",
    RESPONSE_NAMES[0]: "a",
    RESPONSE_NAMES[1]: "b",
}
_PAPERS_F = dict.fromkeys(RESPONSE_NAMES, 1)
OPTIMAL = "Optimal fraction"
PRESETS: dict[str, dict[str, Any]] = {
    "No control": {**_PAPERS_F, "pinning_fraction": 0, "plus_share": 0.5},
    "Ten pins": {**_PAPERS_F, "signs": "balanced"},  # its ρ follows from N
    "Half and half": {**_PAPERS_F, "pinning_fraction": 0.4, "plus_share": 0.5},
    OPTIMAL: {**_PAPERS_F, "plus_share": 0.8},  # its ρ has to be sought
    "Unequal capacities": {
        "f_plus_given_minus": 0.9,
        "f_minus_given_plus": 0.6,
        "pinning_fraction": 0.3,
        "plus_share": 0.6,
    },
}


@dataclass(frozen=True)
class Search:
    """A search for pins or for ρ* that is under way."""

    control: str  # the one that started it
    work: BackgroundWork
    apply: Callable[[Any], None]  # puts what it found into the game


class Session:
    """One tab's model and settings. A method that raises `InputError` leaves them as they were."""

    def __init__(self, arguments: Mapping[str, Any] | None = None) -> None:
        """`arguments` are those of `make_page`."""
        self.settings: Settings
        self.search: Search | None = None
        self._search_turn = threading.Lock()
        self._failed = False  # a user's agent raised an error in mid-step
        self._ranked: tuple[Any, Any] = None, None  # what was last ranked, and its scores
        self._designed: tuple[Any, tuple[str, ...]] = None, ()  # the last design's pins, warnings
        settings = opening_settings(arguments or {})
        self._start(settings, settings.network())

    def reset(self) -> None:
        """Start the present game again from t = 0."""
        self._start(self.settings, self.network)

    def advance(self, steps: int) -> None:
        """Play one frame: this many steps, or fewer at a limit of the app."""
        if self.model.steps >= MAX_STEPS:
            raise InputError(f"The app stops at {MAX_STEPS:,} steps. Reset, or use `mesa-mg run`.")
        if self._failed:
            raise InputError("The last step failed halfway, so this game cannot go on. Reset it.")
        if not self.model.running:
            raise InputError("The model has stopped. Reset it.")
        most = _MAX_CHOICES // len(self.model.states) | 1  # odd, as the page's choices are
        steps = checks.whole("steps", steps, minimum=1)
        self._failed = True
        try:
            for _ in range(min(steps, most, MAX_STEPS - self.model.steps)):
                if self.model.running:
                    self._step()
        except NotCompiled as error:
            raise InputError(f"{error} Or start the app with the agents engine.") from None
        self._failed = False
        self._frames_since_change += 1

    def change(self, name: str, value: Any) -> None:
        """Set one control. Pins and F change in the running game; all else starts a new one."""
        settings = self.settings.with_values(**{name: value})
        if name in PIN_RULE_NAMES or name in RESPONSE_NAMES:
            value = settings.values[name]
            word = "order" if name == "pinning" else name
            label = f"{_SYMBOLS[name]} = {value:g}" if name in _SYMBOLS else f"{value} {word}"
            self._adjust(
                settings if name in RESPONSE_NAMES else settings.with_pins(None), name, label
            )
        elif self.settings.values["network"] == settings.values["network"] not in GENERATORS:
            self._start(settings, self.network if name == "seed" else settings.network())
        else:  # explicit pins belong to the network that they were chosen for
            self._start(settings.with_pins(None), settings.network())

    def switch_feedback(self, on: bool) -> None:
        """Give the pinned agents thresholds, or fix them. Switching back undoes it."""
        old, realization = self.settings, board_of(self.model).realization
        if checks.flag("feedback", on) == old.has_feedback:
            return
        label = "feedback" if on else "fixed"
        if old.pins is None:
            signs = "feedback" if on else old.fixed_signs
            return self._adjust(old.with_values(signs=signs), label, label)
        adjacency, sides, thresholds = realization.adjacency, realization.pins, None
        if on:
            pinned, span = np.flatnonzero(sides), old.values["feedback_span"]
            sides, thresholds = feedback_pins(adjacency, pinned, realization.response, span)
        self._use_pins(old.earlier_pins or pin_mapping(adjacency.nodes, sides, thresholds), label)
        self.settings = replace(self.settings, earlier_pins=old.pins)

    def apply_preset(self, name: str) -> None:
        """Set the controls to one of `PRESETS`. The optimal fraction starts a search."""
        values = PRESETS[checks.choice("The preset", name, list(PRESETS))] | {"pinning": "degree"}
        if name == "Ten pins":
            values["pinning_fraction"] = min(1, float(f"{10 / len(self.model.states):.2g}"))
        settings = self.settings.with_values(**values).with_pins(None)

        def apply(found: Mapping[str, float]) -> None:
            self._adjust(settings.with_values(**found), name, name.lower())

        if name != OPTIMAL:
            return apply({})
        if not self.follows_the_paper:
            raise InputError("That is found by the theory, which holds only for the paper's rule.")
        realization = settings.game(self.network).realize(board_of(self.model).realization.streams)
        self._seek("preset", partial(searches.optimal_fraction, realization), apply)

    def upload_network(self, upload: Upload) -> None:
        """Start a game on this file. Read with other options, it stays directed or weighted."""
        earlier = self.settings.upload
        settings = (
            replace(self.settings, upload=upload).with_pins(None).with_values(network=UPLOADED)
        )
        if earlier is None or earlier.data is not upload.data:
            settings = settings.with_values(directed=False, weighted=False)
        self._start(settings, settings.network())

    def upload_pins(self, upload: Upload) -> None:
        """Put the pins of this file, with their thresholds, into the running game."""
        nodes = board_of(self.model).realization.adjacency.nodes
        self._use_pins(read_pins_bytes(upload.data, upload.name, nodes), "uploaded pins")

    @property
    def follows_the_paper(self) -> bool:
        """Whether the model and its agents are of the stock classes."""
        return not self.settings.has_own_model and population_of(self.model).is_stock

    @property
    def design_budget(self) -> int:
        """The pins to design: as many as the game has, or a tenth of the agents if it has none."""
        pins = board_of(self.model).realization.pins
        return int((pins != 0).sum()) or max(1, round(len(pins) / 10))

    def start_design(self) -> None:
        """Start to design pins for this game: with thresholds, if the feedback switch is on."""
        if self.settings.has_own_model:
            raise InputError("Pins cannot be designed for a model of your own. Upload some.")
        realization = board_of(self.model).realization
        work = partial(
            searches.best_pins,
            network=self.model.grid.G,
            weighted=realization.adjacency.weights is not None,
            response=realization.response,
            budget=self.design_budget,
            feedback=self.settings.has_feedback,
            seed=realization.streams.seed,
            **self.settings.behaviours,
        )
        self._seek("design", work, self._use_design)

    @property
    def design_warnings(self) -> tuple[str, ...]:
        """The warnings of the design whose pins are in the game, such as a lack of margin."""
        pins, warnings = self._designed
        return warnings if self.settings.pins is pins else ()

    def cancel_search(self) -> None:
        """Stop the search that is under way, if there is one."""
        if self.search is not None:
            self.search.work.cancel()
        self.search = None

    def collect_search(self) -> None:
        """Put what was sought into the game, if it is ready."""
        if self.search is None or not self.search.work.finished.is_set():
            return
        search, self.search = self.search, None
        if search.work.error:
            raise InputError(search.work.error)
        search.apply(search.work.latest)

    def timeline(self) -> Timeline:
        """The game so far, measured since the last change.

        The transient grows to the usual one. So there are numbers from the first step, and they
        soon forget how the game began.
        """
        changed = self.marks[-1].end if self.marks else 0
        transient = min((self.model.steps - changed) // 2, DEFAULT_TRANSIENT)
        first = changed + transient + 1
        rates = [rate for rate in self._switch_rates[first:] if not math.isnan(rate)]
        return replace(
            Timeline.of(self.model),
            first_measured=first,
            switch_rate=sum(rates) / len(rates) if rates else math.nan,
            marks=tuple(self.marks),
        )

    def command(self, exact_length: bool) -> str:
        """The command that repeats this game.

        With `exact_length`, that of a game that was never changed prints the numbers on screen.
        """
        if not exact_length or self.marks or not self.model.steps:
            return command_for(self.settings)
        transient = self.timeline().first_measured - 1
        return command_for(self.settings, transient=transient, steps=self.model.steps - transient)

    def export(self, what: str) -> str:
        """The attendance or the pins as CSV, with the columns that `mesa-mg run --out` writes."""
        if checks.choice("The download", what, ("attendance", "pins")) == "pins":
            return format_pins(self.model.pins)
        board = board_of(self.model)
        capacities = board.capacities if board.may_abstain else None
        table = attendance_table(self.model.attendance_history, capacities)
        return table.to_csv(index=False, lineterminator="\n")

    def _step(self) -> None:
        """Keep each round's switch rate, since the page measures other steps than the model."""
        board, rate = board_of(self.model), math.nan
        before = board.sides.copy()
        self.model.step()
        if (thresholds := board.realization.thresholds) is not None:
            rate = float(np.mean((board.sides == -before)[~np.isnan(thresholds)]))
        self._switch_rates.append(rate)

    def _start(self, settings: Settings, network: NetworkSource) -> None:
        streams = Streams(settings.values["seed"])
        game = settings.game(network)
        ranked = network, streams.seed, game.pinning
        if game.model_class is None and ranked == self._ranked[0]:
            game = replace(game, ranking=self._ranked[1])  # or each move of ρ would rank anew
        self.model = build_model(game, streams, settings.engine)
        if (order := board_of(self.model).realization.order) is not None:
            self._ranked = ranked, order.scores
        self.network, self.has_own_network = network, game.network.fixed is not network.fixed
        self._show(settings.following(game))
        self.marks: list[Mark] = []
        self._switch_rates = [math.nan]  # from t = 0
        self._frames_since_change = 0
        self._failed = False
        self.cancel_search()

    def _adjust(self, settings: Settings, control: str, label: str) -> None:
        """Change the running game to these settings, and mark the moment with `label`."""
        response = Response(**settings.response)
        self.cancel_search()
        if settings == self.settings:
            return
        if not self.model.steps:  # so that A(0) has the change, as the command's would
            return self._start(settings, self.network)
        settings = settings.following(settings.game(self.network))  # a user's model may refuse
        self._apply(settings, response)
        self.model.restart_measurement()
        self._show(settings)
        step = start = self.model.steps
        if self.marks:
            dragged = (
                self.marks[-1].control == control and self._frames_since_change <= _DRAG_FRAMES
            )
            if dragged or self.marks[-1].start == step:
                start = self.marks.pop().start
        self.marks.append(Mark(start, step, control, label))
        self._frames_since_change = 0

    def _apply(self, settings: Settings, response: Response) -> None:
        """Give the model what has changed, and no more: it may have moved F or its pins itself."""
        old, new, before = self.settings.pinning, settings.pinning, self.model.response
        if settings.response != self.settings.response:
            self.model.response = response
        try:
            differs = new != old or settings.thresholds != self.settings.thresholds
            if differs or not new.keys() & {"plus_share", "pins"}:
                if new.get("pinning") == old.get("pinning"):
                    new.pop("pinning", None)
                if new or board_of(self.model).pin_rule.pinning != "explicit":
                    self.model.repin(**new)
        except InputError:
            self.model.response = before
            raise

    def _show(self, settings: Settings) -> None:
        if settings.pins is None and settings.values["signs"] == "balanced":
            settings = settings.showing(
                plus_share=round(board_of(self.model).realization.plus_share, 3)
            )
        self.settings = settings

    def _use_pins(self, pins: Mapping[Hashable, int], label: str) -> None:
        self._adjust(self.settings.with_pins(pins), label, label)
        self.settings = self.settings.at_pins(board_of(self.model).realization)

    def _use_design(self, design: PinDesign) -> None:
        self._use_pins(design.pins, "designed pins")
        self._designed = self.settings.pins, design._warnings

    def _seek(
        self, control: str, work: Callable[[Report], None], apply: Callable[[Any], None]
    ) -> None:
        self.cancel_search()
        self.search = Search(control, BackgroundWork(work, self._search_turn).start(), apply)
