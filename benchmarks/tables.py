"""Count how generated edge tables are read: `python -m benchmarks.tables [NUMBER]`."""

import sys
from collections import Counter

from tests.files.tables.corpus import LEADING, outcome, sample

OUTCOMES = ("right", "refused", "misread")


def main(number: int) -> None:
    tables = map(sample, range(number))
    counts = Counter((table.leading, outcome(table)) for table in tables)
    print("| Before the ends | Right | Refused | Misread |\n|---|--:|--:|--:|")
    for leading in ("nothing", *LEADING):
        print(f"| {leading} |", *(f"{counts[leading, each]:,} |" for each in OUTCOMES))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 5000)
