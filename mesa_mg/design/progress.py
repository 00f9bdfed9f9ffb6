"""Progress as a share of the whole, handed down to the parts of a job."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

_TOTAL = 1000


@dataclass(frozen=True)
class ProgressRange:
    """Reports the progress of a part of the job, which runs from the share `start` to `stop`."""

    report: Callable[[int, int], None] | None = None
    start: float = 0
    stop: float = 1

    def __call__(self, share: float) -> None:
        if self.report is not None:
            self.report(round(_TOTAL * self._overall(share)), _TOTAL)

    def part(self, start: float, stop: float) -> ProgressRange:
        """The progress of a smaller part, which runs between these shares of this one."""
        return ProgressRange(self.report, self._overall(start), self._overall(stop))

    def _overall(self, share: float) -> float:
        return round(self.start + share * (self.stop - self.start), 9)
