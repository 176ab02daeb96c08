"""The files of the built book: its links, its outputs and its notebooks."""

import re
from urllib.parse import unquote, urlsplit

import jupytext
import nbformat
import pytest
from bs4 import BeautifulSoup


@pytest.fixture(scope="module")
def pages(built_book):
    """Every page, but not those that an earlier build left behind when their source was deleted."""
    html, root = built_book.html, built_book.root
    paths = [*html.glob("*.html"), *html.glob("_modules/**/*.html")]
    for path in html.glob("book/**/*.html"):
        if (root / path.relative_to(html)).with_suffix(".md").exists():
            paths.append(path)
    return {path.resolve(): BeautifulSoup(path.read_bytes(), "html.parser") for path in paths}


def test_every_link_inside_the_book_has_its_file_and_its_anchor(pages):
    ids = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}
    links = [
        (path, urlsplit(tag["href"]))
        for path, page in pages.items()
        for tag in page.select("a[href], link[href]")
        if not urlsplit(tag["href"]).scheme
    ]
    broken = []
    for path, link in links:
        target = (path.parent / unquote(link.path)).resolve() if link.path else path
        if not target.is_file() or (link.fragment and unquote(link.fragment) not in ids[target]):
            broken.append(f"{path.name}: {link.geturl()}")
    assert len(links) > len(pages)
    assert broken == []


def test_no_output_is_a_widget_or_the_name_of_an_object(pages):
    stray = re.compile(r"\b(interactive|[HV]Box|\w*Slider|Output)\(| at 0x|<Figure size|<Axes")
    outputs = [output.text for page in pages.values() for output in page.select(".cell_output")]
    assert outputs
    assert [text for text in outputs if stray.search(text)] == []
    assert [path for path, page in pages.items() if page.select("script[type*=widget]")] == []


def test_no_sentence_in_the_reference_is_cut_at_a_colon_and_shown_as_a_type(pages):
    (reference,) = (page for path, page in pages.items() if path.name == "api.html")
    labels = [label.text for label in reference.select(".field-list > dt")]
    assert "Parameters:" in labels
    assert "Type:" not in labels


def code(notebook):
    return [cell.source.strip() for cell in notebook.cells if cell.cell_type == "code"]


def test_every_chapter_offers_its_code_as_a_notebook_that_needs_no_myst(built_book, pages):
    """The build has run this same code in an empty folder."""
    chapters = {path: page for path, page in pages.items() if page.select(".cell")}
    assert chapters
    for path, page in chapters.items():
        download = path.parent / page.select_one('a[href$=".ipynb"]')["href"]
        notebook = nbformat.read(download, as_version=4)
        nbformat.validate(notebook)
        source = built_book.root / path.relative_to(built_book.html.resolve()).with_suffix(".md")
        assert code(notebook) == code(jupytext.read(source, fmt="md:myst")), path.name
        text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        assert re.findall(r".*(?:\{[\w:]+\}`|:::|```\{|\$\$ \().*", text) == [], path.name
