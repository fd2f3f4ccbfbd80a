"""Give a page's figures and sliders their alt texts and numbered captions."""

import re
from html import escape

from nbformat import NotebookNode
from sphinx.application import Sphinx

from credit_risk_book.publishing import notebooks


def _as_text(caption: str) -> str:
    """Keep a caption's punctuation from being read as Markdown."""
    return re.sub(r"([*_`<\[$\\])", r"\\\1", caption)


def without_caption(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """Drop the caption that a notebook shows: a page and a slide set their own."""
    return [out for out in outputs if "figure_caption" not in out.get("metadata", {})]


def describe(cell: NotebookNode, name: str) -> None:
    """Describe what a cell drew, on the page of the file `name`."""
    alt, caption = cell.metadata.get("alt"), notebooks.caption(cell)
    number = cell.source.partition(":")[0].removeprefix("# ")
    anchor = number.lower().replace(" ", "-").replace(".", "-")
    for output in cell.outputs:
        data = output.get("data", {})
        slides = data.get("text/html", "").startswith('<div class="slider">')
        if not slides and "image/png" not in data:
            continue
        if not alt:
            raise ValueError(f"{name}: no alt text for\n{cell.source}")
        if slides:
            html = data["text/html"].replace(' alt="', f' alt="{escape(alt)} ')
            if caption:
                label = f"<p><strong>{number}.</strong> {escape(caption)}</p>"
                html += f"<figcaption>{label}</figcaption>"
            data["text/html"] = f'<figure id="{anchor}">{html}</figure>'
        else:
            cell.metadata["mystnb"] = {"image": {"alt": alt}}
            if caption:
                label = f"**{number}.** {_as_text(caption)}"
                cell.metadata["mystnb"]["figure"] = {"caption": label, "name": anchor}


def number_once(app: Sphinx, tree: object, name: str) -> None:
    """Take Sphinx's own number off each figure that has one from its notebook."""
    numbers = app.env.toc_fignumbers.get(name, {}).get("figure", {})
    for anchor in [a for a in numbers if re.fullmatch(r"figure(-\d+)+", a)]:
        del numbers[anchor]
