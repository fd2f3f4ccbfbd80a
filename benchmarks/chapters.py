"""Time each chapter alone, on one thread, from its kernel's start to its last cell.

Takes about ten minutes. Name chapters by number to time only those.
"""

import sys
import time
from pathlib import Path

from credit_risk_book.publishing import execute
from credit_risk_book.publishing.selection import chapters_in
from helpers import BOOK

MOST_SECONDS, MOST_TRIES = 25, 3


def timings(source: Path) -> list[float]:
    """Time a chapter, and again if it is over the limit: a shared machine wavers."""
    seconds = []
    for _ in range(MOST_TRIES):
        start = time.perf_counter()
        execute.run(source)
        seconds.append(time.perf_counter() - start)
        if seconds[-1] <= MOST_SECONDS:
            break
    return seconds


def main(wanted: list[int]) -> int:
    """Print every timing, and fail if a chapter never keeps to the limit."""
    sources, slowest = chapters_in(BOOK), 0.0
    for number in wanted or sources:
        seconds = timings(sources[number])
        shown = ", ".join(f"{each:.1f} s" for each in seconds)
        print(f"{sources[number].stem:42}{shown}", flush=True)
        slowest = max(slowest, min(seconds))
    return int(slowest > MOST_SECONDS)


if __name__ == "__main__":
    sys.exit(main([int(number) for number in sys.argv[1:]]))
