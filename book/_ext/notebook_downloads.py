"""Offer each chapter as an .ipynb that reads well in any notebook program, with or without MyST.

References become the words that the page shows for them, equations and figures keep their numbers,
and what the page hides is collapsed. There is no HTML, because jupyterlab-myst drops maths from it.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from string import ascii_uppercase
from textwrap import indent
from typing import Any

import jupytext
import nbformat
from docutils import nodes
from nbformat import NotebookNode
from sphinx import addnodes
from sphinx.application import Sphinx

ROLE = re.compile(r"\{([\w:]+)\}`([^`]+)`")
DIRECTIVE = re.compile(
    r"^(?P<fence>:{3,})\{(?P<name>[\w-]+)\} *(?P<title>[^\n]*)\n"
    r"(?P<options>(?::[\w-]+:[^\n]*\n)*)(?P<body>.*?)^(?P=fence) *$",
    re.MULTILINE | re.DOTALL,
)
EQUATION_LABEL = re.compile(r"\$\$ +\(([\w-]+)\) *$", re.MULTILINE)
TARGET = re.compile(r"^\([\w-]+\)= *\n", re.MULTILINE)
LAYOUT = "div", "container", "grid", "grid-item"
PREFACE = (
    'This is a chapter of *{title}*. Install the library with `pip install ".[notebook]"` in a '
    "copy of the book's source, then run all cells to draw the figures. Click a collapsed cell to "
    "open it."
)

wordings: dict[str, dict[str, str]] = defaultdict(dict)  # by page, then by a reference's source


def mark_references(app: Sphinx, doctree: nodes.document) -> None:
    """Wrap each reference in a node that remembers its source, which resolving it would lose."""
    for reference in list(doctree.findall(addnodes.pending_xref)):
        if reference.rawsource:
            wrapper = nodes.inline(role=reference.rawsource)
            reference.parent.replace(reference, wrapper)
            wrapper += reference


def note_wordings(app: Sphinx, doctree: nodes.document, page: str) -> None:
    for wrapper in list(doctree.findall(nodes.inline)):
        if "role" in wrapper:
            for maths in (copy := wrapper.deepcopy()).findall(nodes.math):
                maths[:] = [nodes.Text(f"${maths.astext()}$")]
            wordings[page][wrapper["role"]] = copy.astext()
            wrapper.parent.replace(wrapper, wrapper.children)


def prose(text: str, *, collapsed: bool = False) -> NotebookNode:
    metadata = {"jupyter": {"source_hidden": True}} if collapsed else {}
    return nbformat.v4.new_markdown_cell(text.strip(), metadata=metadata)


def without_directives(text: str) -> Iterator[NotebookNode]:
    """Split MyST into cells of ordinary Markdown, in which an answer or a dropdown is collapsed."""
    while box := DIRECTIVE.search(text):
        yield prose(text[: box.start()])
        text, title, body = text[box.end() :], box["title"], box["body"].strip()
        if "quiz" in box["options"]:
            options = list(zip(ascii_uppercase, DIRECTIVE.finditer(body), strict=False))
            choices, answers = (
                "\n\n".join(f"({letter}) {option[part].strip()}" for letter, option in options)
                for part in ("title", "body")
            )
            yield prose(f"**{title}**\n\n{choices}")
            yield prose(f"Answer\n\n{answers}", collapsed=True)
        elif box["name"] in LAYOUT:
            yield from without_directives(body)
        else:
            inner = "\n\n".join(cell.source for cell in without_directives(body))
            title = title or box["name"].capitalize()
            if box["name"] == "dropdown" or "dropdown" in box["options"]:
                yield prose(f"{title}\n\n{inner}", collapsed=True)
            else:
                yield prose(indent(f"**{title}**\n\n{inner}", "> ", lambda line: True))
    yield prose(text)


def portable(app: Sphinx, page: str) -> NotebookNode:
    """Return a page's notebook, not yet run."""
    numbers = {
        label.removeprefix("equation-"): ".".join(map(str, number))
        for labels in app.env.toc_fignumbers.get(page, {}).values()
        for label, number in labels.items()
    }

    def plain(text: str) -> Iterator[NotebookNode]:
        text = ROLE.sub(lambda role: wordings[page].get(f":{role[1]}:`{role[2]}`", role[2]), text)
        text = EQUATION_LABEL.sub(lambda label: f"\\tag{{{numbers[label[1]]}}}\n$$", text)
        return without_directives(TARGET.sub("", text))

    source = jupytext.read(app.env.doc2path(page), fmt="md:myst")
    cells = [prose(PREFACE.format(title=app.config.html_title))]
    for cell in source.cells:
        cells += plain(cell.source) if cell.cell_type == "markdown" else [cell]
        tags, figure = cell.metadata.get("tags", []), cell.metadata.get("mystnb", {}).get("figure")
        if {"hide-input", "remove-input", "hide-cell"} & set(tags):
            cell.metadata["jupyter"] = {"source_hidden": True}
        if figure and "caption" in figure:
            number = f"**Fig. {numbers[figure['name']]}** " if "name" in figure else ""
            cells += plain(number + figure["caption"])
    metadata = {"kernelspec": source.metadata.kernelspec, "language_info": {"name": "python"}}
    return nbformat.v4.new_notebook(
        cells=[cell for cell in cells if cell.source], metadata=metadata
    )


def is_notebook(app: Sphinx, page: str) -> bool:
    return "kernelspec" in app.env.metadata.get(page, {})


def add_to_menu(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    """Name the notebook for the download menu. The theme does so only if it knows a repository."""
    if is_notebook(app, page):
        context["ipynb_source"] = f"{page}.ipynb"


def write_notebooks(app: Sphinx, error: Exception | None) -> None:
    for page in () if error or app.builder.name != "html" else app.env.found_docs:
        if is_notebook(app, page):
            nbformat.write(portable(app, page), Path(app.outdir) / "_sources" / f"{page}.ipynb")


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", mark_references, priority=900)
    app.connect("doctree-resolved", note_wordings)
    app.connect("html-page-context", add_to_menu)
    app.connect("build-finished", write_notebooks)
