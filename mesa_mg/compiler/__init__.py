"""A compiler from classes of agents to a Numba kernel that gives Python's numbers, or refuses.

It knows nothing of the game. Its caller describes what an agent sees in an `Environment`, names
the phases of a round, and writes the kernel that calls them. In the order of use:

- `cache.image_of` is the way in. It translates the classes unless an earlier program fits.
- `initial_types` reads the types of what the agents hold; `__init__` is never compiled.
- `program.translate` lowers each method (`lowering/`) into source for Numba. Type inference is
  part of that: types (`value_types`) only widen, and it is repeated until none changes.
- `library/` has Python's and NumPy's functions, written in the Python that compiles.
- `marshal` lays the values out as 64-bit words, and `unmarshal` reads them back.
- A `Machine` holds the memory, and `runtime/` is what the generated code calls.
"""
