"""A Sphinx extension that makes a page from a chapter's Markdown and its outputs.

The notebooks hold plain Markdown and tags, so that they read well in JupyterLab.
Folds, captions and index entries are added here, in memory.
"""

import itertools
import json
import re
from collections.abc import Collection
from pathlib import Path

import nbformat
from docutils import nodes
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

from credit_risk_book.publishing import (
    execute,
    figures,
    folds,
    glossary,
    notebooks,
    slides,
    subjects,
)
from credit_risk_book.publishing.selection import Selection, chapters_in
from helpers import BOOK, chapters

OURS = re.compile(r"\b(helpers|credit_risk_book)\b")
NOTEBOOK_LINK = re.compile(r'<a href="(\w+)\.ipynb(#[\w-]+)?"')
#: Where the reference page lists the functions that the chapters export.
MODULES = "<!-- the chapters' modules -->"


def _link_to_pages(output: NotebookNode, absent: Collection[str]) -> None:
    """Point an output's links to notebooks at the pages that are made of them."""

    def to_page(link: re.Match) -> str:
        address = f"{link[1]}.html{(link[2] or '').lower()}"
        return "<a" if link[1] in absent else f'<a href="{address}"'

    if html := output.get("data", {}).get("text/html"):
        output["data"]["text/html"] = NOTEBOOK_LINK.sub(to_page, html)


def _link_to_slides(notebook: NotebookNode, decks: list[str]) -> None:
    """Put a link to each lesson's deck under the lesson's heading."""
    heading = re.compile(r"^(?:# |## Second lesson: ).*", flags=re.MULTILINE)
    waiting = list(decks)

    def with_link(found: re.Match) -> str:
        if not waiting:
            return found[0]
        link = f'<a href="../slides/{waiting.pop(0)}">Slides for this lesson</a>'
        return f'{found[0]}\n\n<p class="to-slides">{link}</p>'

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = heading.sub(with_link, cell.source)


def joined(source: Path, executed: NotebookNode) -> NotebookNode:
    """Join a chapter's present text to the outputs of its code."""
    notebook = notebooks.read(source)
    notebooks.tidy(notebook, notebooks.chapter_number(source))
    cells = notebooks.code_cells(notebook), notebooks.code_cells(executed)
    for cell, ran in zip(*cells, strict=True):
        cell.outputs = figures.without_caption(ran.outputs)
        cell.execution_count = ran.execution_count
    notebook.metadata["language_info"] = executed.metadata.get(
        "language_info", {"name": "python"}
    )
    return notebook


def page(
    source: Path, executed: NotebookNode, selection: Selection | None = None
) -> NotebookNode:
    """Give a chapter as its page shows it, in a copy that may lack other chapters."""
    notebook = joined(source, executed)
    absent = selection.absent if selection else set()
    decks = slides.names(source, notebook)
    for cell in notebooks.code_cells(notebook):
        figures.describe(cell, source.name)
        folds.label_code(cell)
        for output in cell.outputs:
            _link_to_pages(output, absent)
    if selection:
        selection.fit(notebook, source)
    subjects.mark(notebook, subjects.terms_of(source))
    if Path(glossary.FILE).stem not in absent:
        glossary.link(notebook, source)
    _link_to_slides(notebook, decks)
    for tag in folds.FOLDS:
        notebook.cells = folds.fold(notebook.cells, tag)
    return notebook


def _chapter_modules(absent: Collection[str]) -> str:
    """Write the reference's section on each chapter that exports functions."""
    exporting = chapters.names()
    return "\n".join(
        f"### chapters.{path.stem[3:]}\n\n```{{eval-rst}}\n"
        f".. automodule:: helpers.chapters.{path.stem[3:]}\n```\n"
        for path in chapters_in(BOOK).values()
        if path.stem[3:] in exporting and path.stem not in absent
    )


def download(source: Path) -> NotebookNode:
    """Give the notebook that a page offers: with no outputs, and forgiving checks."""
    notebook = notebooks.for_students(notebooks.read(source))
    notebook.metadata.pop("jupytext", None)  # it travels without its twin
    for cell in notebooks.code_cells(notebook):
        cell.outputs, cell.execution_count = [], None
    return notebook


def _renumber(env: BuildEnvironment, name: str, number: int) -> None:
    """Change a page's number in its headings and in every list of contents."""
    numbers = env.toc_secnumbers[name]
    numbers.update({key: (number, *old[1:]) for key, old in numbers.items() if old})
    for node in [env.titles[name], *env.tocs[name].findall(nodes.reference)]:
        if node.get("secnumber"):
            node["secnumber"] = [number, *node["secnumber"][1:]]


class Chapters:
    """The notebooks of one build, by Sphinx's name for each page."""

    def __init__(self) -> None:
        self.files: dict[str, tuple[Path, Path]] = {}

    def find(self, app: Sphinx, config: Config) -> None:
        book = Path(app.srcdir)
        try:
            self.selection = Selection(book)
            for source in notebooks.published(book):
                name = source.relative_to(book).with_suffix("").as_posix()
                self.files[name] = source, source  # with no code, it needs no run
                config.exclude_patterns.append(f"{name}.md")
        except ValueError as error:
            raise SphinxError(str(error)) from None

    def run(self, app: Sphinx) -> None:
        try:
            executed = execute.run_changed(Path(app.srcdir))
        except ValueError as error:
            raise SphinxError(str(error)) from None
        for name, (source, _) in self.files.items():
            self.files[name] = source, executed.get(source, source)
        # A strict build should not stop for this: the book's own prints it first.
        log, strict = logging.getLogger(__name__), app.warningiserror or app.keep_going
        for note in notebooks.out_of_step(Path(app.srcdir)):
            (log.info if strict else log.warning)(note)

    def read(self, app: Sphinx, name: str, text: list[str]) -> None:
        # Sphinx reads a page again when a file noted here changes or goes.
        app.env.note_dependency(str(Path(app.srcdir, "_toc.yml")))
        if name not in self.files:
            plain = self.selection.fitted(text[0], Path(name).name)
            text[0] = plain.replace(MODULES, _chapter_modules(self.selection.absent))
            return
        source, executed = self.files[name]
        for path in filter(
            Path.exists, [source, executed, source.with_name(glossary.FILE)]
        ):
            app.env.note_dependency(str(path))
        try:
            shown = page(source, notebooks.read(executed), self.selection)
        except ValueError as error:
            raise SphinxError(str(error)) from None
        text[0] = json.dumps(shown)

    def write_slides(
        self, app: Sphinx, name: str, template: str, context: dict, tree: object
    ) -> None:
        if name in self.files:
            source, executed = self.files[name]
            notebook = joined(source, notebooks.read(executed))
            slides.write(source, notebook, Path(app.outdir, "slides"))

    def keep_numbers(self, app: Sphinx, env: BuildEnvironment) -> list[str]:
        """Number each chapter as its file is, whichever others the copy has."""
        numbered = [name for name, found in env.toc_secnumbers.items() if found.get("")]
        ours = {name: re.match(r"(\d\d)_", Path(name).name) for name in numbered}
        last = max((int(found[1]) for found in ours.values() if found), default=0)
        further = itertools.count(last + 1)
        for name, found in ours.items():
            _renumber(env, name, int(found[1]) if found else next(further))
        return []

    def embed_download(
        self, app: Sphinx, name: str, template: str, context: dict, tree: object
    ) -> None:
        """Carry the notebook in its page: a browser will not save a link on disk."""
        if name in self.files:
            text = nbformat.writes(download(self.files[name][0])).replace(
                "<", r"\u003c"
            )
            tag = f'<script type="application/json" id="notebook">{text}</script>'
            context["metatags"] = context.get("metatags", "") + tag

    def write_downloads(self, app: Sphinx, error: Exception | None) -> None:
        for name, (source, _) in self.files.items():
            path = Path(app.outdir, "_sources", f"{name}.ipynb")
            if path.exists():
                notebooks.write(download(source), path)


def remove_old_pages(app: Sphinx, error: Exception | None) -> None:
    """Remove the page, download and slides of whatever has left the contents."""
    sources = Path(app.outdir, "_sources")
    for path in list(sources.rglob("*.*")) if error is None else []:
        name = path.relative_to(sources).with_suffix("").as_posix()
        if path.is_file() and name not in app.env.found_docs:
            Path(app.outdir, f"{name}.html").unlink(missing_ok=True)
            path.unlink()
            for ending in ["", "_lesson_2"]:
                deck = Path(app.outdir, "slides", f"{path.stem}{ending}.html")
                deck.unlink(missing_ok=True)


def write_what_slides_share(app: Sphinx, error: Exception | None) -> None:
    """Give the decks, if there are any, their scripts and styles."""
    if Path(app.outdir, "slides").is_dir():
        slides.write_shared(Path(app.outdir, "slides"))


def index_subjects_only(app: Sphinx, env: BuildEnvironment) -> None:
    """Keep the package's functions, which have their own page, out of the index."""
    for entries in env.domaindata["index"]["entries"].values():
        entries[:] = [entry for entry in entries if not OURS.search(entry[2])]


def keep_equation_numbers(app: Sphinx, tree: nodes.document) -> None:
    """Keep a numbered equation out of Sphinx's `split`, in which a tag is an error."""
    for equation in tree.findall(nodes.math_block):
        if r"\tag{" in equation.astext() and not equation.get("nowrap"):
            equation[:] = [nodes.Text(rf"\[{equation.astext()}\]")]
            equation["nowrap"] = True


def drop_live_code(
    app: Sphinx, name: str, template: str, context: dict, tree: object
) -> None:
    """Remove the loader for Thebe, which needs a network and is added twice."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes}".lower()
    ]


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    book = Chapters()
    app.connect("config-inited", book.find, priority=100)
    app.connect("builder-inited", book.run)
    app.connect("source-read", book.read)
    app.connect("doctree-read", keep_equation_numbers)
    app.connect("doctree-resolved", figures.number_once)
    app.connect("html-page-context", drop_live_code)
    app.connect("html-page-context", book.embed_download)
    app.connect("html-page-context", book.write_slides)
    app.connect("env-get-updated", book.keep_numbers, priority=900)
    app.connect("env-updated", index_subjects_only)
    # Sphinx copies an edited style sheet only if it has some page to write.
    app.connect("env-updated", lambda app, env: [app.config.root_doc])
    app.connect("build-finished", book.write_downloads)
    app.connect("build-finished", remove_old_pages)
    app.connect("build-finished", write_what_slides_share)
    return {"parallel_read_safe": True}
