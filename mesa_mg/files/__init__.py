"""Read networks and pins from files or tables, and write files safely.

This is a library, which knows nothing of the game.

A network file flows one way: bytes (`archives`), text (`text`, `opening`), rows (`tables`), a
listing (`formats`, `listing`), a network (`merging`, `loaded`). `network` leads it through.
"""
