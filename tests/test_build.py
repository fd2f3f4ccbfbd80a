"""The build and the notebook tests, tried on a book of one small chapter."""

import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import pandas as pd
import pytest
from nbformat.v4 import new_code_cell

from credit_risk_book.publishing import copy, execute, inputs, lab, notebooks, pages
from credit_risk_book.publishing.build import build
from helpers import BOOK

HEADER = (BOOK / "chapters" / "ledger.md").read_text(encoding="utf-8").split("\n# ")[0]
READS_DATA = "print(open('../data/number.txt', encoding='utf-8').read())"
FALSE_CLAIM = """from helpers import lesson
lesson.start()
with lesson.claims():
    assert 0"""


def write_chapter(book, code, text="Some prose."):
    source = book / "chapters" / "01_small.md"
    body = f"\n# Small\n\n{text}\n\n```{{code-cell}} ipython3\n{code}\n```\n"
    source.write_text(HEADER + body, encoding="utf-8")
    notebooks.write(notebooks.read(source), source.with_suffix(".ipynb"))
    return source


@pytest.fixture
def book(tmp_path):
    for folder in ["chapters", "data"]:
        (tmp_path / folder).mkdir()
    shutil.copy(BOOK / "_config.yml", tmp_path)
    toc = "format: jb-book\nroot: chapters/01_small\n"
    (tmp_path / "_toc.yml").write_text(toc, encoding="utf-8")
    (tmp_path / "data" / "number.txt").write_text("first-value", encoding="utf-8")
    return tmp_path


def test_no_edit_leaves_a_stale_page_and_prose_runs_nothing(book, capsys):
    def page():
        build(book)
        return (book / "_build/html/chapters/01_small.html").read_text(encoding="utf-8")

    source = write_chapter(book, READS_DATA)
    assert "first-value" in page()

    (book / "data" / "number.txt").write_text("second-value", encoding="utf-8")
    assert "second-value" in page()

    capsys.readouterr()
    edited = source.read_text(encoding="utf-8").replace("Some prose", "New words")
    source.write_text(edited, encoding="utf-8")
    assert not notebooks.in_step(source)
    assert re.search("New words.*second-value", page(), flags=re.DOTALL)
    printed = capsys.readouterr().out
    assert "Running" not in printed and "its .ipynb differ" in printed
    download = book / "_build/html/_sources/chapters/01_small.ipynb"
    assert "New words" in download.read_text(encoding="utf-8")


@pytest.mark.slow
def test_an_edited_style_sheet_reaches_the_pages(book):
    write_chapter(book, "1")
    (book / "_static").mkdir()
    for rule in ["p { color: red }", "p { color: green }"]:
        (book / "_static" / "mine.css").write_text(rule, encoding="utf-8")
        build(book)
        assert (book / "_build/html/_static/mine.css").read_text("utf-8") == rule


def test_an_edit_in_either_package_changes_the_fingerprint(book, monkeypatch):
    module = book / "credit_risk_book" / "__init__.py"
    module.parent.mkdir()
    monkeypatch.setattr(inputs, "PACKAGES", [inputs.PACKAGE, module.parent])
    prints = []
    for code in ["x = 1", "x = 1", "x = 2"]:
        module.write_text(code, encoding="utf-8")
        prints.append(execute.fingerprint(book))
    assert prints[0] == prints[1] != prints[2]


def test_a_notebook_runs_again_only_when_what_it_read_changes(book, capsys):
    def runs():
        execute.run_changed(book)
        return "Running" in capsys.readouterr().out

    module, optional = book / "chapters" / "mine.py", book / "data" / "optional"
    module.write_text("x = 1", encoding="utf-8")
    maybe = "try:\n    open('../data/optional')\nexcept OSError:\n    pass"
    write_chapter(book, f"import mine\nfrom helpers import ledger\n{maybe}")
    assert runs()
    (kept,) = execute.run_changed(book).values()
    read = {Path(name).name for name in notebooks.read(kept).metadata["inputs"]}
    assert "ledger.py" in read and not {"vasicek.py", "execute.py"} & read

    for name in ["data/README.md", "data/number.txt", "chapters/notes.txt"]:
        (book / name).write_text("A new line", encoding="utf-8")
    assert not runs()
    for path in [module, optional]:
        path.write_text("x = 22", encoding="utf-8")
        assert runs() and not runs()


@pytest.mark.slow
def test_a_notebook_with_no_markdown_is_run(book):
    source = write_chapter(book, "assert False, 'never true'")
    source.unlink()
    with pytest.raises(ValueError, match="never true"):
        build(book)
    write_chapter(book, "print(111 * 3)").unlink()
    scratch = notebooks.read(source.with_suffix(".ipynb"))
    scratch.cells = [new_code_cell("1 / 0")]
    notebooks.write(scratch, source.with_name("Untitled.ipynb"))  # not in the contents
    build(book)
    assert ">333\n" in (book / "_build/html/chapters/01_small.html").read_text("utf-8")


def test_markdown_with_no_notebook_is_named(book):
    write_chapter(book, "1").with_suffix(".ipynb").unlink()
    with pytest.raises(ValueError, match="01_small.md has no .ipynb"):
        build(book)


@pytest.mark.slow
def test_jupyter_books_own_command_names_an_edited_notebook(book):
    pair = write_chapter(book, "1").with_suffix(".ipynb")
    pair.write_text(pair.read_text("utf-8").replace("Some", "My"), encoding="utf-8")
    command = [Path(sysconfig.get_path("scripts"), "jupyter-book"), "build", book]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert "01_small.md and its .ipynb differ" in result.stderr


@pytest.mark.slow
def test_a_users_own_helpers_file_and_a_dropped_page(book, monkeypatch):
    source = write_chapter(book, "from helpers import style")
    (source.parent / "helpers.py").write_text("1 / 0", encoding="utf-8")
    monkeypatch.chdir(source.parent)
    (source.parent / "exam.md").write_text("# Exam", encoding="utf-8")
    toc = (book / "_toc.yml").read_text(encoding="utf-8")
    for more in ["chapters:\n- file: chapters/exam\n", ""]:
        (book / "_toc.yml").write_text(toc + more, encoding="utf-8")
        build(book)
        assert (book / "_build/html/chapters/exam.html").exists() == bool(more)


def test_only_a_student_copy_builds_past_a_failed_claim(book, monkeypatch):
    monkeypatch.setenv("BOOK_CHECKS", "note")
    source = write_chapter(book, FALSE_CLAIM)
    with pytest.raises(ValueError, match="AssertionError"):
        execute.run(source)
    copy.remove_solutions(source)
    assert "original settings" in execute.run(source).cells[-1].outputs[0]["text"]


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("import warnings\nwarnings.warn('hm')", "warned"),
    ],
)
def test_a_bad_cell_stops_the_build(book, code, cause):
    write_chapter(book, code)
    with pytest.raises(ValueError, match=cause):
        build(book)
    assert list((book / "_build" / "executed").iterdir()) == []


@pytest.mark.slow
def test_a_broken_link_stops_the_build_every_time(book, capfd):
    write_chapter(book, "1", text="[Nowhere](99_missing.ipynb)")
    for _ in range(2):
        with pytest.raises(ValueError, match="did not build"):
            build(book)
        assert "99_missing" in capfd.readouterr().err


@pytest.mark.slow
def test_a_figure_needs_alt_text(book, capfd):
    write_chapter(book, "import matplotlib.pyplot as plt\nplt.plot([1, 2]);")
    with pytest.raises(ValueError, match="did not build"):
        build(book)
    assert "no alt text" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (
            "import warnings\nwarnings.warn('mind the gap')",
            "the cell warned:.*mind the",
        ),
        (
            FALSE_CLAIM,
            "Assertion",
        ),
    ],
)
def test_a_warning_or_a_claim_fails_a_notebooks_test(book, monkeypatch, code, message):
    monkeypatch.setenv("BOOK_CHECKS", "note")
    write_chapter(book, code)
    for name in ["conftest.py", "pyproject.toml"]:
        shutil.copy(BOOK / name, book)
    command = [sys.executable, "-m", "pytest", "chapters"]
    result = subprocess.run(command, cwd=book, capture_output=True, encoding="utf-8")
    assert result.returncode == 1
    assert re.search(message, result.stdout, flags=re.DOTALL)


@pytest.mark.parametrize("folder", ["data", "elsewhere"])
def test_a_file_that_pyarrow_reads_by_a_made_up_name_is_watched(book, folder):
    (book / folder).mkdir(exist_ok=True)
    name = f'f"../{folder}/y{{2024}}.parquet"'
    write_chapter(book, f"import pyarrow.parquet as q\nprint(q.read_table({name})[0])")
    for value in [111, 222]:
        pd.DataFrame({"x": [value]}).to_parquet(book / folder / "y2024.parquet")
        (kept,) = execute.run_changed(book).values()
        assert str(value) in notebooks.read(kept).cells[-1].outputs[0]["text"]


def test_litter_and_a_byte_order_mark_stop_nothing(book):
    source = write_chapter(book, "print(111 * 3)")
    cells = notebooks.read(source).cells
    source.write_bytes(b"\xef\xbb\xbf" + source.read_bytes())
    source.with_name("._01_small.md").write_bytes(b"\x00\x05\x16\x07\xb0\xff")
    source.with_name("notes.md").write_bytes("Café".encode("cp1252"))
    (book / "_build" / "executed" / ".ipynb_checkpoints").mkdir(parents=True)
    assert notebooks.read(source).cells == cells
    assert "--ContentsManager.hide_globs=01_small.md" in lab.options(book)
    assert list(execute.run_changed(book)) == [source]


def test_a_notebook_in_another_encoding_is_named(book):
    source = write_chapter(book, "1", text="Café")
    source.write_bytes(source.read_text(encoding="utf-8").encode("cp1252"))
    with pytest.raises(ValueError, match="01_small.md is not in UTF-8"):
        build(book)


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGINT to send")
def test_ctrl_c_ends_a_notebook_that_would_never_end(book):
    write_chapter(book, "open('begun', 'w').close()\n__import__('time').sleep(3600)")
    launch = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from credit_risk_book.cli import main; sys.exit(main())"
    )
    process = subprocess.Popen([sys.executable, "-c", launch, "build", book])
    try:
        while process.poll() is None and not (book / "chapters" / "begun").exists():
            time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=600) == 130
    finally:
        process.kill()


def test_a_figure_has_its_caption_once_in_the_notebook_and_once_on_the_page(book):
    code = """:alt: A line.

# Figure 1.1: Loans, in
# <thousands>.
import matplotlib.pyplot as plt
from helpers import lesson
lesson.start()
lesson.start()
plt.plot([1, 2]);"""
    source = write_chapter(book, code)
    ran = execute.run(source)
    picture, caption = ran.cells[-1].outputs
    assert "Figure 1.1.</strong> Loans, in &lt;thousands" in caption.data["text/html"]
    assert pages.joined(source, ran).cells[-1].outputs == [picture]


def test_a_table_has_its_caption_and_a_failed_claim_its_figure(book):
    code = """# Table 1.1: Loans, in
# <thousands>.
import pandas as pd
from helpers import lesson
lesson.start(student=True)
auc = 0.7512
with lesson.claims():
    assert auc > 0.5 and round(auc, 2) == 0.78
pd.DataFrame({"loans": [1]})"""
    note, table = execute.run(write_chapter(book, code)).cells[-1].outputs
    assert "round(auc, 2) == 0.78\nYou have: round(auc, 2) = 0.75\n" in note["text"]
    caption = "<strong>Table 1.1.</strong> Loans, in &lt;thousands&gt;.</caption>"
    assert caption in table["data"]["text/html"]
