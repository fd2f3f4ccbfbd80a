"""Start a chapter, and decide what a failed check on its text does.

A chapter's prose quotes numbers, and assertions hold it to the output. For an author a
failure is an error. For a reader who has changed a parameter it is only to be expected.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from helpers import _notebook, style

#: Set this variable to "note" or "fail" to choose what a failed check does.
VARIABLE = "BOOK_CHECKS"
NOTE = "Note: the text above quotes the original settings, and your result differs."
_ADVICE = (
    "If you changed a parameter or the seed, that is to be expected. "
    "If you changed a formula, check it."
)

_student = _started = False


def start(student: bool = False) -> None:
    """Set the book's style, caption its tables and figures, and begin a chapter.

    Parameters
    ----------
    student : bool
        Never stop at a check on the text. A student copy's notebooks say so here, so
        that it holds whatever runs them.
    """
    global _student, _started
    _student, _started = student, True
    style.use()
    _notebook.caption_outputs()
    forgiving()  # a mistyped variable is named at once


def forgiving() -> bool:
    """Say whether a failed check on the text is a note, and not an error.

    It is in a student copy. Elsewhere `BOOK_CHECKS` decides, and where that is unset,
    it is in a chapter that a reader has opened in JupyterLab.
    """
    choice = os.environ.get(VARIABLE, "")
    if choice not in ["", "note", "fail"]:
        raise ValueError(f"{VARIABLE} must be note or fail, not {choice!r}")
    opened_by_a_reader = _started and "JPY_SESSION_NAME" in os.environ
    return _student or choice == "note" or (not choice and opened_by_a_reader)


@contextmanager
def claims() -> Iterator[None]:
    """Hold the assertions on what the text says, in a `with` block.

    Any error in the block counts as a failed check, since a changed parameter may also
    remove the row of a table that the text quotes. A note says which figure differs.
    """
    try:
        yield
    except Exception as error:
        if not forgiving():
            raise
        print(NOTE, _notebook.what_differs(error), _ADVICE, sep="\n")
