"""The heap. Each value on it is the address of a header, so sharing works as in Python.

A *sequence* has items of one type, and may grow; an array of two dimensions is a sequence of rows.
A *record* has a fixed number of fields of any types, which follow its header: an object, a dict,
a tuple of mixed types, or a view of an array. Room is taken from the top of the heap.
"""

import numpy as np
from numpy.typing import NDArray

from mesa_mg.compiler.runtime.context import ABSENT, END, KEPT, NONE, TOP
from mesa_mg.compiler.runtime.raw import Stop, fixed, register, set_register, set_word, word
from mesa_mg.jit.kernels import inlined_late, lean_kernel, subroutine

LENGTH, DATA, ROOM, TAG, HEADER = range(5)
# The flags of a tag
NESTED = 1  # a sequence whose items are addresses
BOUNDED = 2  # a deque with a maxlen
RECORD = 4  # its ROOM is its size, and above SIZE_BITS a bit for each field that is an address
VIEW = 8  # a record with the fields BASE, START and STEP, whose LENGTH is that of the view
STRIDED = 16  # a view whose items are not side by side, so that DATA does not lead to them
BY_IDENTITY = 32  # as a key it equals itself only
# Above the flags is the number of the Python object that it came from, or 0. Above that is a
# count of the changes that an iterator over it would not survive.
TAG_BITS, VERSION_BITS, SIZE_BITS = 6, 40, 8
MOST_FIELDS = 55
BASE, START, STEP = range(HEADER, HEADER + 3)  # a STEP of 0 is for column START of a table
VIEW_ROOM = 1 << SIZE_BITS | 3
_MOVED = -1


@inlined_late
def _take(c: int, words: int) -> int:
    address = register(c, TOP)
    if words > (fixed(c, END) - address) >> 3:
        raise Stop("one round made more lists than there is room for. Change lists in place")
    set_register(c, TOP, address + 8 * words)
    return address


@inlined_late
def new(c: int, room: int, tag: int) -> int:
    """An empty sequence."""
    items = _take(c, HEADER + room)
    set_word(items, LENGTH, 0)
    set_word(items, DATA, items + 8 * HEADER)
    set_word(items, ROOM, room)
    set_word(items, TAG, tag)
    return items


@inlined_late
def new_record(c: int, room: int, tag: int) -> int:
    """A record whose fields are all ABSENT."""
    size = room & (1 << SIZE_BITS) - 1
    record = new(c, size, RECORD | tag)
    set_word(record, LENGTH, size)
    set_word(record, ROOM, room)
    for field in range(size):
        set_word(record, HEADER + field, ABSENT)
    return record


@inlined_late
def _new_view(c: int, base: int, start: int, step: int, length: int) -> int:
    is_strided = step != 1 or word(base, TAG) & STRIDED != 0
    part = new(c, 3, RECORD | VIEW | STRIDED * is_strided)
    set_word(part, LENGTH, length)
    set_word(part, DATA, word(base, DATA) + 8 * start)
    set_word(part, ROOM, VIEW_ROOM)
    set_word(part, BASE, base)
    set_word(part, START, start)
    set_word(part, STEP, step)
    return part


@inlined_late
def view(c: int, items: int, start: int, step: int, length: int) -> int:
    """A slice of an array. A slice of a slice is one of the first one's base."""
    if word(items, TAG) & VIEW and word(items, STEP) != 0:
        start, step = word(items, START) + start * word(items, STEP), step * word(items, STEP)
        items = word(items, BASE)
    return _new_view(c, items, start, step if length > 1 else 1, length)


@inlined_late
def _within(items: int, index: int) -> int:
    length = word(items, LENGTH)
    if index < 0:
        index += length
    if np.uint64(index) >= np.uint64(length):
        raise Stop("an index was out of range. Test for that case first")
    return index


@inlined_late
def column(c: int, table: int, index: int) -> int:
    """table[:, index], as a view."""
    rows = word(table, LENGTH)
    return _new_view(c, table, _within(word(word(table, DATA), 0), index) if rows else 0, 0, rows)


@inlined_late
def place(items: int, index: int) -> int:
    """The address of an item."""
    return word(items, DATA) + 8 * _within(items, index)


@inlined_late
def strided_place(items: int, index: int) -> int:
    """The address of an item of what may be a strided view."""
    index = _within(items, index)
    while word(items, TAG) & STRIDED:
        start, step, items = word(items, START), word(items, STEP), word(items, BASE)
        if step == 0:
            return word(word(word(items, DATA), index), DATA) + 8 * start
        index = start + index * step
    return word(items, DATA) + 8 * index


@subroutine
def compact(c: int, items: int) -> int:
    """A copy of a strided view, for a function of NumPy that reads items side by side."""
    copy = new(c, word(items, LENGTH), 0)
    for index in range(word(items, LENGTH)):
        set_word(copy, HEADER + index, word(strided_place(items, index), 0))
    set_word(copy, LENGTH, word(items, LENGTH))
    return copy


@subroutine
def cross(one: int, other: int) -> bool:
    """Whether two views share an entry, at different indices."""
    for first in range(word(one, LENGTH)):
        for second in range(word(other, LENGTH)):
            if first != second and strided_place(one, first) == strided_place(other, second):
                return True
    return False


@inlined_late
def touch(items: int) -> None:
    """Note a change that ends the iterations over a deque, or over a dict with these keys."""
    set_word(items, TAG, word(items, TAG) + (1 << VERSION_BITS))


@inlined_late
def untouched_length(items: int, tag: int) -> int:
    """The length of a sequence that is iterated over. `tag` is what it had at the start."""
    if word(items, TAG) != tag:
        raise Stop("a dict or a deque changed during a loop over it. Loop over list(…)")
    return word(items, LENGTH)


@inlined_late
def keep(c: int, holder: int) -> None:
    """Call this when `holder` has come to point at something that may be new."""
    if holder < register(c, KEPT):
        set_register(c, KEPT, register(c, TOP))


@subroutine
def _grow(c: int, items: int) -> None:
    room = 2 * word(items, ROOM) + 4
    data = _take(c, room)
    for index in range(word(items, LENGTH)):
        set_word(data, index, word(word(items, DATA), index))
    set_word(items, DATA, data)
    set_word(items, ROOM, room)
    keep(c, items)


@inlined_late
def push(c: int, items: int, item: int) -> None:
    """Append a word."""
    length = word(items, LENGTH)
    if length == word(items, ROOM):
        _grow(c, items)
    set_word(word(items, DATA), length, item)
    set_word(items, LENGTH, length + 1)


@subroutine
def cut(items: int, start: int, stop: int) -> None:
    """del items[start:stop], for bounds within the sequence."""
    data, length, gap = word(items, DATA), word(items, LENGTH), max(stop - start, 0)
    for index in range(start, length - gap):
        set_word(data, index, word(data, index + gap))
    set_word(items, LENGTH, length - gap)


@inlined_late
def is_full(items: int) -> bool:
    """Whether a deque has reached its maxlen."""
    return word(items, TAG) & BOUNDED != 0 and word(items, LENGTH) == word(items, ROOM)


@inlined_late
def set_bounded(items: int) -> None:
    """Make a new deque's room its maxlen."""
    set_word(items, TAG, word(items, TAG) | BOUNDED)


@inlined_late
def maxlen(items: int) -> int:
    """That of a deque, or -1."""
    return word(items, ROOM) if word(items, TAG) & BOUNDED else -1


@inlined_late
def range_length(start: int, stop: int, step: int) -> int:
    """len(range(start, stop, step))"""
    if step == 0 or min(start, stop, step) < -(2**61) or max(start, stop, step) > 2**61:
        raise Stop("a range had a step of 0, or was too wide. Mend its arguments")
    return max((stop - start + step - (1 if step > 0 else -1)) // step, 0)


@subroutine
def _words(items: int) -> int:
    """How many follow the header of a value that has just been moved."""
    room = word(items, ROOM)
    return room & (1 << SIZE_BITS) - 1 if word(items, TAG) & RECORD else room


@subroutine
def _move(holder: int, index: int, top: int) -> int:
    """Move to `top` what this word leads to, unless it has been moved. Returns the new top."""
    items = word(holder, index)
    if items in (0, NONE, ABSENT):
        return top
    if word(items, LENGTH) == _MOVED:
        set_word(holder, index, word(items, DATA))
        return top
    is_record = word(items, TAG) & RECORD
    data = items + 8 * HEADER if is_record else word(items, DATA)
    for field in range(HEADER):
        set_word(top, field, word(items, field))
    for at in range(_words(items) if is_record else word(items, LENGTH)):
        set_word(top, HEADER + at, word(data, at))
    set_word(top, DATA, top + 8 * HEADER)
    set_word(items, LENGTH, _MOVED)
    set_word(items, DATA, top)
    set_word(holder, index, top)
    return top + 8 * (HEADER + _words(top))


@lean_kernel
def collect(roots: NDArray[np.int64], start: int) -> int:
    """Cheney's collector: copy to `start` what the words at `roots` lead to. Returns the top."""
    top = scanned = start
    for root in roots:
        top = _move(root, 0, top)
    while scanned < top:
        tag = word(scanned, TAG)
        for index in range(word(scanned, LENGTH) if tag & NESTED else 0):
            top = _move(scanned, HEADER + index, top)
        for index in range(_words(scanned) if tag & RECORD else 0):
            if word(scanned, ROOM) >> SIZE_BITS + index & 1:
                top = _move(scanned, HEADER + index, top)
        if tag & VIEW:
            set_word(scanned, DATA, word(word(scanned, BASE), DATA) + 8 * word(scanned, START))
        scanned += 8 * (HEADER + _words(scanned))
    return top
