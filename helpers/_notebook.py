"""What `lesson` reads from a running notebook: a cell's caption, a failed check."""

import ast
import linecache
import re
import sys
import textwrap
from collections.abc import Iterator
from html import escape
from types import FrameType
from typing import Any

import numpy as np
import pandas as pd
from pandas.io.formats.style import Styler

_CAPTION = re.compile(r"# (Table [\d.]+|Ledger|Detail): (.*(?:\n# .*)*)")
_FIGURE = re.compile(r"# (Figure [\d.]+): (.*(?:\n# .*)*)")


def with_caption(html: str, code: str) -> str:
    """Give a table the caption in the opening comment of the cell that shows it."""
    found = _CAPTION.match(code)
    if not found or "<caption" in html:
        return html
    text = found[2].replace("\n# ", " ")
    label = "" if found[1] == "Detail" else f"<strong>{found[1]}.</strong> "
    caption = (
        '<caption style="caption-side: top; text-align: left; min-width: 20em">'
        f"{label}{escape(text[0].upper() + text[1:])}</caption>"
    )
    return re.sub("<table[^>]*>", lambda tag: tag[0] + caption, html, count=1)


def _caption_figure(run: Any) -> None:
    """Show a figure's caption under it: a folded cell shows only its first line."""
    found = _FIGURE.match(run.info.raw_cell) if run and run.success else None
    if found:
        text = escape(found[2].replace("\n# ", " "))
        sys.modules["IPython"].display.publish_display_data(
            {"text/html": f"<p><strong>{found[1]}.</strong> {text}</p>"},
            metadata={"figure_caption": True},
        )


def caption_outputs() -> None:
    """Make the notebook, if there is one, caption each table and figure."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is None:
        return

    def show(table: Any) -> str | None:
        html = table._repr_html_()
        return html and with_caption(html, shell.history_manager.input_hist_raw[-1])

    for kind in [pd.DataFrame, Styler]:
        shell.display_formatter.formatters["text/html"].for_type(kind, show)
    shell.events.register("post_run_cell", _caption_figure)


def _value(node: ast.expr, frame: FrameType) -> Any:
    code = compile(ast.Expression(node), "<check>", "eval")
    return eval(code, frame.f_globals | dict(frame.f_locals))


def _shown(value: Any) -> str:
    if isinstance(value, pd.Series | pd.DataFrame | list | tuple | float):
        value = np.array(value, dtype=None if np.isscalar(value) else object)
    if isinstance(value, np.ndarray):
        items = (f"{v:.6g}" if isinstance(v, float) else str(v) for v in value.flat)
        value = ", ".join(items)
    return textwrap.shorten(str(value), 160)


def _operands(test: ast.expr) -> Iterator[ast.expr]:
    """Give the sides of a comparison, or the arguments of a call, less the literals."""
    sides: list[ast.expr] = []
    if isinstance(test, ast.Compare):
        sides = [test.left, *test.comparators]
    elif isinstance(test, ast.Call) and test.args:
        sides = [a for a in test.args if not isinstance(a, ast.GeneratorExp)]
    elif isinstance(test, ast.Call) and isinstance(test.func, ast.Attribute):
        yield from _operands(test.func.value)  # as in (a < b).all()
    for side in sides:
        if any(isinstance(node, ast.Name) for node in ast.walk(side)):
            yield side


def _failed_comparison(frame: FrameType, line: int) -> str:
    tree = ast.parse("".join(linecache.getlines(frame.f_code.co_filename)))
    test = next(
        node.test
        for node in ast.walk(tree)
        if isinstance(node, ast.Assert)
        and node.lineno <= line <= (node.end_lineno or 0)
    )
    if isinstance(test, ast.BoolOp) and isinstance(test.op, ast.And):
        test = next(part for part in test.values if not _value(part, frame))
    lines = [f"The text needs: {ast.unparse(test)}"]
    for side in _operands(test):
        lines.append(f"You have: {ast.unparse(side)} = {_shown(_value(side, frame))}")
    return "\n".join(lines)


def what_differs(error: Exception) -> str:
    """Say which figure a failed check was about, and what it is in this run."""
    if not isinstance(error, AssertionError):
        return f"The check could not be made. {type(error).__name__}: {error}"
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    if str(error) or trace is None:
        return str(error).strip()
    try:
        return _failed_comparison(trace.tb_frame, trace.tb_lineno)
    except Exception:  # the source is not at hand, or does not give the same twice
        return f"The check is on line {trace.tb_lineno} of this cell."
