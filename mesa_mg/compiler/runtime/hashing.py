"""How a dict or a set finds a key.

Each is a record with a list of its keys, in the order of insertion, and a list of their values. All
its keys are stored as one type, so two are equal if their words are. The index is a hash table of
places in the list. It is brought up to date when it is needed, so adding a key is only a `push`.
"""

from mesa_mg.compiler.runtime.context import ABSENT, NONE
from mesa_mg.compiler.runtime.heap import (
    BY_IDENTITY,
    DATA,
    HEADER,
    LENGTH,
    NESTED,
    RECORD,
    ROOM,
    SIZE_BITS,
    TAG,
    TAG_BITS,
    keep,
    new,
)
from mesa_mg.compiler.runtime.raw import set_word, word
from mesa_mg.jit.kernels import inlined_late, subroutine

# The fields of the record. INDEXED is how many keys the index has; with none, INDEX may be stale.
KEYS, VALUES, FACTORY, INDEX, INDEXED = range(HEADER, HEADER + 5)
DICT_ROOM = 0b1111 << SIZE_BITS | 5
_FEW = 8  # numbers, which are found sooner without an index
_MINUS_ZERO = -(2**63)
_ODD = 0x2545F4914F6CDD1D
_PLACE = 0xFFFFFFFF  # an entry of the index has the place + 1 here, and part of the hash above


@inlined_late
def _plain(number: int) -> int:
    return 0 if number == _MINUS_ZERO else number


@inlined_late
def _leads_on(key: int, index: int) -> bool:
    """Whether this item of a tuple, or field of a record, is the address of another."""
    tag, item = word(key, TAG), word(word(key, DATA), index)
    is_address = word(key, ROOM) >> SIZE_BITS + index & 1 if tag & RECORD else tag & NESTED
    return is_address != 0 and item != NONE and item != ABSENT


@subroutine
def _digest(key: int) -> int:
    if word(key, TAG) & BY_IDENTITY:  # whose address changes at each collection
        return word(key, TAG) >> TAG_BITS
    digest = word(key, LENGTH)
    for index in range(word(key, LENGTH)):
        item = word(word(key, DATA), index)
        digest = (digest ^ digest >> 29) * _ODD
        digest += _digest(item) if _leads_on(key, index) else _plain(item)
    return digest


@inlined_late
def _hash(key: int, is_address: bool) -> int:
    digest = _digest(key) if is_address and key != NONE else _plain(key)
    digest = (digest ^ digest >> 32) * _ODD
    return (digest ^ digest >> 29) * _ODD


@subroutine
def _alike(one: int, other: int) -> bool:
    if one in (other, NONE) or other in (NONE, ABSENT):
        return one == other
    if (word(one, TAG) | word(other, TAG)) & BY_IDENTITY:
        return False
    if word(one, LENGTH) != word(other, LENGTH):
        return False
    for index in range(word(one, LENGTH)):
        first, second = word(word(one, DATA), index), word(word(other, DATA), index)
        if _plain(first) != _plain(second) and not (
            _leads_on(one, index) and _alike(first, second)
        ):
            return False
    return True


@subroutine
def _update_index(c: int, table: int) -> None:
    keys, index, done = word(table, KEYS), word(table, INDEX), word(table, INDEXED)
    count = word(keys, LENGTH)
    if done == 0 or 4 * count > 3 * word(index, LENGTH):
        size, done = 8, 0
        while size < 2 * count:
            size *= 2
        if index == 0 or size > word(index, ROOM):
            index = new(c, size, 0)
            set_word(table, INDEX, index)
            keep(c, table)
        set_word(index, LENGTH, size)
        for slot in range(size):
            set_word(index, HEADER + slot, 0)
    for place in range(done, count):
        code = _hash(word(word(keys, DATA), place), word(keys, TAG) & NESTED != 0)
        slot = code >> 32
        while word(index, HEADER + (slot & word(index, LENGTH) - 1)):
            slot += 1
        set_word(index, HEADER + (slot & word(index, LENGTH) - 1), code & ~_PLACE | place + 1)
    set_word(table, INDEXED, count)


@subroutine
def _search(c: int, table: int, key: int) -> int:
    keys = word(table, KEYS)
    if word(keys, LENGTH) == 0:
        return -1
    if word(table, INDEXED) != word(keys, LENGTH):
        _update_index(c, table)
    index, is_address = word(table, INDEX), word(keys, TAG) & NESTED != 0
    code = _hash(key, is_address)
    slot = code >> 32
    while True:
        entry = word(index, HEADER + (slot & word(index, LENGTH) - 1))
        if entry == 0:
            return -1
        if entry >> 32 == code >> 32:
            other = word(word(keys, DATA), (entry & _PLACE) - 1)
            if _alike(key, other) if is_address else _plain(key) == _plain(other):
                return (entry & _PLACE) - 1
        slot += 1


@inlined_late
def find(c: int, table: int, key: int) -> int:
    """The place of the key with this word, or -1."""
    keys = word(table, KEYS)
    if word(keys, LENGTH) > _FEW or word(keys, TAG) & NESTED:
        return _search(c, table, key)
    found = -1
    for place in range(word(keys, LENGTH)):  # with no branch, which could not be foreseen
        found = place if _plain(word(word(keys, DATA), place)) == _plain(key) else found
    return found


@inlined_late
def drop_index(table: int) -> None:
    """Call this when keys have left their places."""
    set_word(table, INDEXED, 0)
