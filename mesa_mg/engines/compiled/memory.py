"""Whether a rule has a memory, from what its code reads and writes."""

from mesa_mg.compiler.program import Program
from mesa_mg.compiler.value_types import is_a_stream
from mesa_mg.engines.compiled.environment import STREAMS

# Besides fixed attributes, a choice with no memory may read these. The neighbours count only by
# how many are at +: the translation notes it if their order, or anything else of them, can matter.
_PRESENT = {
    "state",
    "pin",
    "node",
    "response",
    "neighbor_plus_share",
    "neighbors",
    "neighbor_states",
}


def memory_in(program: Program) -> str | None:
    """A sentence that says what a choice depends on, beyond the present and fresh draws."""
    slots = [slot for slot in (*program.attributes, *program.constants) if "step" in slot.read_in]
    for slot in slots:
        if slot.changes or (is_a_stream(slot.cell.type) and slot.name not in STREAMS):
            return f"{slot.site.owner} has a memory: its choice reads {slot.name}, which changes."
    for what, site in program.inputs["step"].items():
        if what not in _PRESENT and what not in STREAMS:
            return f"{site.owner}'s choice reads {what} ({site})."
    return None


def is_a_table(program: Program) -> bool:
    """Whether nothing is kept, and the round's one draw is all the chance that there is."""
    slots = (*program.attributes, *program.constants)
    kept = len(program.phases) > 1 or any(
        slot.changes or is_a_stream(slot.cell.type) for slot in slots
    )
    return not kept and _PRESENT.issuperset(program.inputs["step"])
