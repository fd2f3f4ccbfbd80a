"""Time each chapter alone, on one thread, from its kernel's start to its last cell.

Takes about ten minutes. Name chapters by number to time only those.
"""

import sys
import time

from credit_risk_book.publishing import execute
from credit_risk_book.publishing.selection import chapters_in
from helpers import BOOK

MOST_SECONDS = 25


def main(wanted: list[int]) -> int:
    """Print each chapter's time, and fail if any is over the limit."""
    sources, slowest = chapters_in(BOOK), 0.0
    for number in wanted or sources:
        start = time.perf_counter()
        execute.run(sources[number])
        seconds = time.perf_counter() - start
        print(f"{sources[number].stem:42}{seconds:5.1f} s", flush=True)
        slowest = max(slowest, seconds)
    return int(slowest > MOST_SECONDS)


if __name__ == "__main__":
    sys.exit(main([int(number) for number in sys.argv[1:]]))
