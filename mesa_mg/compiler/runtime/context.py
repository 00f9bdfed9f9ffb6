"""The context: an array of words that leads to all else. Its address, `c`, is passed around.

The caller's own fields follow these, from FIELDS on. TOP, KEPT, SITE and AGENT change in every
turn, and kernels reach them only through `register` and `set_register`.
"""

from mesa_mg.compiler.runtime.raw import fixed, register, set_register, word
from mesa_mg.jit.kernels import inlined_late

(
    # The heap. Below KEPT is what agents may hold; the rest is forgotten after each agent's turn.
    TOP,
    KEPT,
    CROWDED,  # where KEPT calls for a collection
    END,
    SITE,  # the statement that is running, and
    AGENT,  # whose it is, for messages
    SIZE,  # the number of agents
    # Addresses of arrays
    KINDS,  # each agent's class
    ATTRIBUTES,  # a row for each attribute, with an entry for each agent
    CONSTANTS,
    SHARED_LISTS,  # each as it is on the heap, or 0 if no agent reads it
    SPELLINGS,  # one entry: the list of the characters of each text that is stored as a number
    NUMPY_FUNCTIONS,
    SCRATCH,
    FIELDS,
) = range(15)

# Two NaNs that no arithmetic gives: None, and an attribute that an agent does not have.
NONE, ABSENT = 0x7FF4_D1CE_0000_0001, 0x7FF4_D1CE_0000_0002


@inlined_late
def kind(c: int, agent: int) -> int:
    """The place of an agent's class among the program's."""
    return word(fixed(c, KINDS), agent)


@inlined_late
def attribute(c: int, row: int, agent: int) -> int:
    """The address of an agent's attribute."""
    return fixed(c, ATTRIBUTES) + 8 * (row * fixed(c, SIZE) + agent)


@inlined_late
def begin_turn(c: int, agent: int) -> None:
    """Call this before each phase of each agent. It frees the last turn's temporary values."""
    set_register(c, AGENT, agent)
    set_register(c, TOP, register(c, KEPT))


@inlined_late
def needs_collection(c: int) -> bool:
    """Whether the kernel should return, so that `Machine.collect_garbage` can run."""
    return register(c, KEPT) > word(c, CROWDED)
