"""The game as a Mesa model."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import mesa
import networkx as nx
import numpy as np
from mesa.agent import AgentSet
from numpy.typing import ArrayLike, NDArray

from mesa_mg.agents import Player
from mesa_mg.errors import InputError
from mesa_mg.game.board import Board
from mesa_mg.game.configuration import Game
from mesa_mg.game.model_class import Given, ModelBase, ModelClass, take_request
from mesa_mg.game.pin_rule import PinRule
from mesa_mg.game.realization import Realization
from mesa_mg.game.source import NETWORK_NAMES, NetworkSource
from mesa_mg.population.grid import ObservationGrid
from mesa_mg.population.guard import GuardedModel
from mesa_mg.population.interface import CompiledSteps
from mesa_mg.population.mixture import Population
from mesa_mg.population.optional_property import optional_property
from mesa_mg.population.reporters import collector
from mesa_mg.population.rewiring import rewired
from mesa_mg.population.seating import Seating
from mesa_mg.terms import checks
from mesa_mg.terms.feedback_pin import thresholds_in
from mesa_mg.terms.measures import RunningMeasures
from mesa_mg.terms.outcome import winning_side
from mesa_mg.terms.parameters import (
    PARAMETERS,
    check_parameters,
    is_graph,
    resolve_seed,
)
from mesa_mg.terms.pinning import PLUS
from mesa_mg.terms.progress import reporting
from mesa_mg.terms.randomness import Streams
from mesa_mg.terms.response import Response, as_response
from mesa_mg.terms.signatures import with_game_parameters

if TYPE_CHECKING:
    from mesa_mg.terms.signatures import FreeAgents, GivenPins, InMemory, Network, Ranking


@with_game_parameters
class MinorityGame(GuardedModel, ModelBase):
    """The minority game on a network, with some agents pinned.

    All agents choose at once, from the last round's states. `datacollector` has a row for each
    t from 0, with A(t) and the running measures, which are NaN until the transient is over.

    The game's parameters are those of every command. None takes the default.

    Parameters
    ----------
    realization
        Which of the seed's realizations to build: the network, pins and initial state are those
        of the same realization in `run` and `sweep`.
    engine
        "agents" (the default) plays the agents' methods in Python. "compiled" translates them,
        and gives the same numbers much sooner, or raises `InputError` with the reason.
    record_agents
        Record each agent's `node` and `state` at each step.
    model_reporters, agent_reporters
        More reporters for the DataCollector, in Mesa's forms.

    Attributes
    ----------
    attendance_history : list of int
        A(t) from t = 0.
    winner_history : list of int
        For each t, the side that was under its capacity; 0 if neither was.
    participant_history : list of int
        P(t) from t = 0. Only a game in which agents may stay out has it.
    datacollector : mesa.DataCollector
        A row for each t.
    seed : int
        The seed that was given or drawn.

    Raises
    ------
    InputError
        If a value is impossible, does not apply, or contradicts another.

    Examples
    --------
    >>> model = MinorityGame(n=100, pinning_fraction=0.4, plus_share=0.8, rng=1)
    >>> model.step()
    >>> len(model.attendance_history), len(model.pins)
    (2, 40)
    """

    def __init__(
        self,
        network: Network | None = None,
        *,
        n: int | None = None,
        mean_degree: float | None = None,
        gamma: float | None = None,
        max_degree: int | None = None,
        rewiring_probability: float | None = None,
        directed: bool | None = None,
        weighted: bool | None = None,
        file_format: str | None = None,
        encoding: str | None = None,
        header: bool | None = None,
        columns: str | None = None,
        sheet: str | None = None,
        pinning_fraction: float | None = None,
        plus_share: float | None = None,
        pinning: Ranking | None = None,
        signs: str | None = None,
        feedback_span: float | None = None,
        pins: GivenPins | None = None,
        thresholds: Mapping[Any, float] | None = None,
        f_plus_given_minus: float | None = None,
        f_minus_given_plus: float | None = None,
        response: Response | ArrayLike | None = None,
        free_agent: FreeAgents | None = None,
        pinned_agent: type | str | None = None,
        agent_parameters: Mapping[str, Any] | None = None,
        transient: int | None = None,
        seed: int | None = None,
        rng: int | np.random.Generator | None = None,
        realization: int = 0,
        engine: str | None = None,
        record_agents: bool = False,
        model_reporters: Mapping[str, Any] | None = None,
        agent_reporters: Mapping[str, Any] | None = None,
    ) -> None:
        given = {name: value for name, value in locals().items() if name in PARAMETERS}
        streams = Streams(resolve_seed(seed, rng), checks.whole("realization", realization))
        given = check_parameters(given | {"response": response})
        if request := take_request(self):  # `build_model` is calling, and its settings hold
            game, streams, engine = request(given)
        else:
            game = Game.from_parameters(given)
        self._compiled = _compiled_play(engine)
        population = Population.of(game)
        extra = ["switch_rate"] * game.has_feedback
        extra += ["participants", "mean_participants"] * population.may_abstain
        reporters = collector(model_reporters, agent_reporters, record_agents, extra)
        board = Board(game.realize(streams), PinRule.of(game, given))
        board.has_own_payoffs = population.has_own_payoffs
        board.may_abstain = population.may_abstain
        super().__init__(board, streams)
        if board.may_abstain and not hasattr(self, "participant_history"):
            self.participant_history = board.participants
        self._grid = ObservationGrid(game.network, board, self.random)
        self._network_settings = game.network.settings
        self.attendance_history, self.winner_history = [self.attendance], [self._winner()]
        self.restart_measurement(game.transient)
        self._population = population.for_one_model(board.adjacency.nodes)
        self._seating = Seating(self._population, board, self.grid, streams)
        self._seating.seat(self, self._seating.plan(board.pins))
        # An agent may have set its own initial state.
        self.attendance_history[0], self.winner_history[0] = self.attendance, self._winner()
        self.datacollector = reporters
        self.datacollector.collect(self)
        if is_graph(network):
            self.grid.make_graph()  # now, as the user may go on to change theirs
        if self._compiled and type(self) is MinorityGame:  # a subclass may have more to set up
            with reporting(None, "Building the model"):
                self._compiled.prepare(self)

    def step(self) -> None:
        """Play one round: all decide, then all commit, then all learn."""
        if self._compiled:
            self._compiled.play_round(self)
            self._record_round()
        else:
            self._play_round()
        self.datacollector.collect(self)

    def _play_round(self) -> None:
        """Have the agents choose, commit and record their choices, and let them learn."""
        board = self._board
        board.begin_round(self.rng, self.attendance_history[-1])
        try:
            for agent in self._in_turn():
                agent.step()
            board.commit()
            self._record_round()
            board.pay(self.winner_history[-1])
            if board.has_own_payoffs:
                for agent in self._in_turn():  # first, as one agent's payoff may read another's
                    agent._reset_payoff_hook()
                for agent in self._in_turn():
                    agent._call_payoff_hook()
            if self._population.learns:
                for agent in self._in_turn():
                    agent.advance()
        finally:
            board.in_round = False

    def _in_turn(self) -> list[Player]:
        """The order of activation, which `check_agent` shuffles."""
        return self._board.players

    def _record_round(self) -> None:
        """Add the round that was just committed to the histories and the measures."""
        board, attendance = self._board, self.attendance
        present = np.count_nonzero(board.states) if board.may_abstain else len(board.states)
        board.participants.append(int(present))  # first, as the capacity follows it
        capacity, switches = self.capacity, board.count_switches()
        self.attendance_history.append(attendance)
        self.winner_history.append(int(winning_side(attendance, capacity)))
        board.capacities.append(capacity)
        if len(self.attendance_history) > self._first_measured:
            board.measures.add(attendance, capacity)
            board.measures.add_counts(board.participants[-1], *switches)

    def _winner(self) -> int:
        return int(winning_side(self.attendance, self.capacity))

    def repin(
        self,
        *,
        pinning_fraction: float | None = None,
        plus_share: float | None = None,
        pinning: Ranking | None = None,
        signs: str | None = None,
        feedback_span: float | None = None,
        pins: GivenPins | None = None,
        thresholds: Mapping[Any, float] | None = None,
    ) -> None:
        """Change the pins of the running game. What is not given stays as it is.

        The rule is applied to the present network and F. An agent that is pinned or released is
        replaced by a new one of the other class. A pinned one takes its side at once; a released
        one keeps its state until the next round.

        Parameters
        ----------
        pinning_fraction, plus_share, pinning, signs, feedback_span
            The rule that chooses the pins, as in `MinorityGame`.
        pins
            The pins themselves, in place of a rule. They drop the old thresholds.
        thresholds
            {node: θ} for feedback pins. Given alone, it replaces the present pins' thresholds.

        Examples
        --------
        >>> model = MinorityGame(n=100, seed=1)
        >>> model.repin(pinning_fraction=0.2)
        >>> len(model.pins)
        20
        """
        changes = {name: value for name, value in locals().items() if name != "self"}
        board = self._board
        board.require_between_rounds("pins")
        rule, new = board.pin_rule.apply(changes, board.realization, lambda: self.grid.G)
        newcomers = self._seating.plan(new.pins)
        board.pin_rule = rule
        self._change_to(new, not new.has_pins_of(board.realization))
        self._seating.seat(self, newcomers)

    def rewire(self, graph: InMemory | nx.Graph) -> None:
        """Play on with other edges.

        Agents keep their states, memory and pins. `repin()` then ranks them on the new edges.

        Parameters
        ----------
        graph
            A NetworkX graph with the same nodes, in any order; or an edge table or a matrix, which
            is read as directed or weighted if the present network is. The rows of a matrix without
            labels are the nodes in the order of `grid.G`.
        """
        self._board.require_between_rounds("network")
        old = self._board.adjacency
        new, source = rewired(old, graph, self._network_settings)
        self.grid.follow(source, new)
        if new is not old:
            self._change_to(self._board.realization.on(new), True)

    def restart_measurement(self, transient: int = 0) -> None:
        """Forget the running measures, and begin to measure again.

        Parameters
        ----------
        transient
            The number of steps to leave out first.
        """
        self._first_measured = len(self.attendance_history) + checks.whole("transient", transient)
        self._board.measures = RunningMeasures()
        self._board.changed_while_measured = False

    def _change_to(self, realization: Realization, differs: bool) -> None:
        self._board.changed_while_measured |= differs and self._board.measures.count > 0
        self._board.change_to(realization)

    @property
    def agents(self) -> AgentSet:
        """All the agents, as Mesa's AgentSet."""
        self._wake_agents()
        return super().agents

    @property
    def agents_by_type(self) -> dict[type[mesa.Agent], AgentSet]:
        """{class: the AgentSet of its agents}."""
        self._wake_agents()
        return super().agents_by_type

    @property
    def grid(self) -> ObservationGrid:
        """The network, with each agent on its node."""
        self._wake_agents()
        return self._grid

    @grid.setter
    def grid(self, grid: ObservationGrid) -> None:
        self._grid = grid

    def _wake_agents(self) -> None:
        if self._compiled:
            self._compiled.synchronize()

    @property
    def response(self) -> Response:
        """The matrix F, as a `Response`. Set it between rounds to move the capacity."""
        return self._board.response

    @response.setter
    def response(self, response: Response | ArrayLike) -> None:
        self._board.require_between_rounds("F")
        response = as_response(response)
        new = replace(self._board.realization, response=response)
        self._change_to(new, response != self.response)

    @property
    def pins(self) -> dict[Hashable, int]:
        """{node: 1 or -1} for the pins, with their thresholds. Change them with `repin`."""
        return self._board.realization.pin_mapping()

    @optional_property
    def thresholds(self) -> dict[Hashable, float]:
        """{node: θ} for the feedback pins. Change them with `repin`."""
        return thresholds_in(self.pins)

    @optional_property
    def switch_rate(self) -> float:
        """The share of the measured rounds in which a feedback pin has changed side; or NaN."""
        return self._board.measures.switch_rate

    @optional_property
    def participants(self) -> int:
        """P: the number of agents that took part in the last round."""
        return self._board.participants[-1]

    @optional_property
    def mean_participants(self) -> float:
        """The mean of P over the measured steps."""
        return self._board.measures.mean_participants

    @optional_property
    def n_agents(self) -> int:
        """N, the number of nodes. Agents can read it in `__init__` too."""
        return self._board.adjacency.size

    @property
    def states(self) -> NDArray[np.int8]:
        """Every agent's state, in the order of `grid.G.nodes`."""
        return self._board.states.copy()

    @property
    def attendance(self) -> int:
        """A: the number of agents at +."""
        return int(np.count_nonzero(self._board.states == PLUS))

    @property
    def capacity(self) -> float:
        """C₊ = N·a/(a + b). If agents may stay out, N is the last round's participants."""
        return self._board.participants[-1] * self._board.response.capacity_share

    @property
    def measured_steps(self) -> int:
        """The number of steps that the running measures cover."""
        return self._board.measures.count

    @property
    def mean_attendance(self) -> float:
        """⟨A⟩, the mean attendance over the measured steps."""
        return self._board.measures.mean_attendance

    @property
    def sigma2(self) -> float:
        """σ² = ⟨(A − C₊)²⟩, each step against its own capacity."""
        return self._board.measures.sigma2

    @property
    def delta2(self) -> float:
        """δ², the variance of A − C₊."""
        return self._board.measures.delta2

    @property
    def epsilon(self) -> float:
        """ε = ⟨A − C₊⟩."""
        return self._board.measures.epsilon

    @property
    def epsilon2(self) -> float:
        """ε², the part of σ² that comes from a steady excess on one side."""
        return self._board.measures.epsilon2

    @property
    def theory_applies(self) -> bool:
        """Whether the measures are those of the paper's game, with one F, network and pins."""
        stock = type(self) is MinorityGame and self._population.is_stock
        board = self._board
        return stock and not (
            board.altered or board.changed_while_measured or board.realization.has_feedback
        )


def build_model(game: Game, streams: Streams, engine: str | None = None) -> MinorityGame:
    """The model of one realization of a checked game, through its class's own constructor."""
    model_class = game.model_class or ModelClass(MinorityGame)

    def request(given: Given) -> tuple[Game, Streams, str | None]:
        return _game_passed_on(game, model_class, given), streams, engine

    return model_class.construct(streams.seed, request)


def _game_passed_on(game: Game, model_class: ModelClass, given: Given) -> Game:
    """`game`, unless the class passes on other parameters this time, as a network that it draws."""
    differing = model_class.differing(given)
    if not differing:
        return game
    same_network = differing.isdisjoint(NETWORK_NAMES)
    own = Game.from_parameters(
        given, (lambda _: game.network) if same_network else NetworkSource.resolve
    )
    if len({(each.network.size, each.response, each.pinning_fraction) for each in (own, game)}) > 1:
        raise InputError(
            f"{model_class.kind.__name__} gives the game another size, F or number of pins "
            "each time, so its runs cannot be averaged. Make those its parameters."
        )
    return replace(own, steps=game.steps, transient=game.transient)


def _compiled_play(engine: str | None) -> CompiledSteps | None:
    if engine == "fast":
        raise InputError("engine='fast' has no agents, so only run and sweep take it.")
    if engine is None or checks.choice("engine", engine, ("agents", "compiled")) == "agents":
        return None

    from mesa_mg.engines.compiled.stepping import CompiledStepping

    return CompiledStepping()
