"""The controls: what web/page.vue shows of a session, and what its requests do to it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from mesa_mg.app.background import explain
from mesa_mg.app.command import name_of, number_text
from mesa_mg.app.session import OPTIMAL, PRESETS, Session
from mesa_mg.app.settings import GIVEN, UPLOADED
from mesa_mg.app.uploads import ENCODINGS, MAX_AGENTS, MAX_UPLOAD_BYTES, Upload, too_large
from mesa_mg.errors import InputError
from mesa_mg.files.formats.detection import FORMATS
from mesa_mg.files.reading import counted
from mesa_mg.game.realization import Realization
from mesa_mg.plots.network import pin_kinds
from mesa_mg.population.interface import board_of
from mesa_mg.terms.parameters import FILE_OPTIONS
from mesa_mg.terms.pinning import PINNINGS
from mesa_mg.terms.randomness import draw_seed

_NETWORKS = {
    "barabasi_albert": "Barabási–Albert",
    "scale_free": "Scale-free",
    "erdos_renyi": "Erdős–Rényi",
    "watts_strogatz": "Watts–Strogatz",
    "random_regular": "Random regular",
    "lattice": "Lattice",
    "complete": "Complete",
}
_PINNINGS = {"degree": "Hubs first", "random": "At random", "pagerank": "By PageRank"}
_CLASS_NAMES = ("model_class", "free_agent", "pinned_agent")
_SHAPES = {
    "n": "Agents N",
    "mean_degree": "Degree ⟨k⟩",
    "gamma": "Exponent γ",
    "rewiring_probability": "Rewiring",
    "directed": "Directed",
    "weighted": "Weighted",
}


class Controls:
    """Serves one tab's requests. The browser sends the next when `served` has moved."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.served = 0
        self.playing = False
        self.errors: dict[str, str] = {}  # by the control that they stand beside
        self.download: dict[str, Any] | None = None
        self._offered: Upload | None = None  # the last network file, even if it was refused
        self._preview: list[list[str]] = []

    def handle(self, request: Mapping[str, Any], buffers: Sequence[bytes] = ()) -> None:
        """Carry out a request, and keep any error for the page. `buffers` has an uploaded file."""
        control, value = str(request.get("control")), request.get("value")
        if control not in ("frame", "poll"):
            self.errors = {}
        try:
            self._apply(control, value, bytes(buffers[0]) if buffers else b"")
        except Exception as error:  # a user's own agent can raise anything
            self.errors[control] = explain(error)
            self.playing &= control != "frame"
        if search := self.session.search:
            try:
                self.session.collect_search()
            except InputError as error:
                self.errors[search.control] = str(error)
        self.served += 1

    def _apply(self, control: str, value: Any, data: bytes) -> None:
        session = self.session
        match control:
            case "play":
                self.playing = bool(value)
            case "frame" | "step":
                session.advance(value)
            case "reset":
                session.reset()
            case "preset":
                session.apply_preset(value)
            case "feedback":
                session.switch_feedback(value)
            case "draw_seed":
                session.change("seed", draw_seed())
            case "network_file":
                self._offer(Upload.checked(value, data))
            case "file_options":
                if self._offered is None:
                    raise InputError("There is no file to read. Upload one first.")
                self._offer(self._offered.with_options(value))
            case "pin_file":
                session.upload_pins(Upload.checked(value, data))
            case "design":
                session.start_design() if value else session.cancel_search()
            case "download":
                text = session.export(value)
                self.download = {"serial": self.served, "name": f"{value}.csv", "text": text}
            case "poll":
                pass
            case _:
                session.change(control, value)

    def _offer(self, upload: Upload) -> None:
        self._offered, self._preview = upload, upload.preview()
        self.session.upload_network(upload)

    def _file_view(self) -> dict[str, Any] | None:
        if self._offered is None:
            return None
        settings, adjacency = self.session.settings, self.session.network.fixed
        outcome = None
        if adjacency is not None and settings.upload is self._offered:
            edges = counted(adjacency.edge_count, "arc" if adjacency.directed else "edge")
            outcome = f"Read {counted(adjacency.size, 'node')} and {edges}."
        return {
            "name": self._offered.name,
            "rows": self._preview,
            "options": {name: self._offered.options.get(name, "") for name in FILE_OPTIONS},
            "outcome": outcome,
            "formats": list(FORMATS),
            "encodings": list(ENCODINGS.items()),
        }

    def view(self) -> dict[str, Any]:
        """All that web/page.vue shows, as plain data."""
        session, settings = self.session, self.session.settings
        model = session.model
        names = _NETWORKS | {UPLOADED: settings.upload.name if settings.upload else ""}
        names[GIVEN] = name_of(settings.given.get("network", ""), "Your network")
        if session.has_own_network:
            names[settings.values["network"]] = "The model's own"
        classes = (settings.behaviours.get(name) for name in _CLASS_NAMES)
        progress = session.search and session.search.work.latest
        return {
            "served": self.served,
            "playing": self.playing,
            "errors": dict(self.errors),
            "step": f"{model.steps:,}",
            "values": {  # as text, since JavaScript would round a long seed
                name: value if isinstance(value, bool | str) else number_text(value)
                for name, value in {**settings.values, "feedback": settings.has_feedback}.items()
            },
            "presets": [name for name in PRESETS if session.follows_the_paper or name != OPTIMAL],
            "networks": [[kind, names[kind]] for kind in settings.network_kinds],
            "shape": [
                [name, _SHAPES[name]] for name in settings.shape if not session.has_own_network
            ],
            "pinnings": [[name, _PINNINGS.get(name, f"By {name}")] for name in PINNINGS],
            "file": self._file_view(),
            "notices": list(session.network.notices),
            "capacity": f"{round(model.capacity, 1):,g} at + ({model.response.capacity_share:.0%})",
            "pinned": _pins_text(board_of(model).realization),
            "explicit": board_of(model).pin_rule.pinning not in PINNINGS,
            "behaviour": " and ".join(name_of(each, "a mixture") for each in classes if each),
            "budget": None if settings.has_own_model else f"{session.design_budget:,}",
            "warnings": list(session.design_warnings),
            "seeking": session.search and session.search.control,
            "progress": progress if isinstance(progress, float) else 0,
            "command": session.command(exact_length=not self.playing),
            "limits": f"Up to {MAX_AGENTS:,} agents; files up to {MAX_UPLOAD_BYTES // 10**6} MB.",
            "max_bytes": MAX_UPLOAD_BYTES,
            "too_large": too_large("This file"),
        }


def _pins_text(realization: Realization) -> str:
    kinds = pin_kinds(realization.pins, realization.thresholds)
    fixed = realization.pins[kinds == 1]
    counts = {
        "at +": (fixed > 0).sum(),
        "at −": (fixed < 0).sum(),
        "with feedback": (kinds == 2).sum(),
    }
    return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count) or "none"
