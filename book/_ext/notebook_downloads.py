"""Offer each chapter as an .ipynb that reads well in any notebook program, with or without MyST.

References become the words that the page shows for them, equations and figures keep their numbers,
dropdowns become HTML, and the cells that the page hides are collapsed.
"""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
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
PREFACE = (
    "*A chapter of* {title}. *To run it, first install the book's library: in a copy of the "
    'book\'s source,* `pip install ".[notebook]"`.'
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


def as_html(directive: re.Match[str]) -> str:
    """Return a dropdown as a disclosure, and any other directive as a quotation."""
    title = directive["title"] or directive["name"].capitalize()
    body = DIRECTIVE.sub(as_html, directive["body"]).strip()
    if directive["name"] == "dropdown" or "dropdown" in directive["options"]:
        title = title.replace("<", "&lt;")
        return f"<details><summary>{title}</summary>\n\n{body}\n\n</details>\n"
    if directive["name"] in ("div", "container"):
        return body
    return f"<blockquote>\n\n**{title}**\n\n{body}\n\n</blockquote>\n"


def plain(text: str, words: dict[str, str], numbers: dict[str, str]) -> str:
    """Return MyST as ordinary Markdown."""
    text = ROLE.sub(lambda role: words.get(f":{role[1]}:`{role[2]}`", role[2]), text)
    text = EQUATION_LABEL.sub(lambda label: f"\\tag{{{numbers[label[1]]}}}\n$$", text)
    return DIRECTIVE.sub(as_html, TARGET.sub("", text))


def portable(notebook: nbformat.NotebookNode, app: Sphinx, page: str) -> nbformat.NotebookNode:
    numbers = {
        label: ".".join(map(str, number))
        for labels in app.env.toc_fignumbers.get(page, {}).values()
        for label, number in labels.items()
    }
    numbers |= {label.removeprefix("equation-"): number for label, number in numbers.items()}
    cells = [nbformat.v4.new_markdown_cell(PREFACE.format(title=app.config.html_title))]
    for cell in notebook.cells:
        cells.append(cell)
        tags, figure = cell.metadata.get("tags", []), cell.metadata.get("mystnb", {}).get("figure")
        if {"hide-input", "remove-input", "hide-cell"} & set(tags):
            cell.metadata["jupyter"] = {"source_hidden": True}
        if "hide-cell" in tags:
            cell.metadata["jupyter"]["outputs_hidden"] = cell.metadata["collapsed"] = True
        if figure and "caption" in figure:
            number = f"**Fig. {numbers[figure['name']]}** " if "name" in figure else ""
            cells.append(nbformat.v4.new_markdown_cell(number + figure["caption"]))
    for index, cell in enumerate(cells):
        cell.id = f"cell-{index}"
        if cell.cell_type == "markdown":
            cell.source = plain(cell.source, wordings[page], numbers)
    metadata = {"kernelspec": notebook.metadata.kernelspec, "language_info": {"name": "python"}}
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata)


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
            executed = Path(app.outdir).parent / "jupyter_execute" / f"{page}.ipynb"
            notebook = portable(nbformat.read(executed, as_version=4), app, page)
            nbformat.write(notebook, Path(app.outdir) / "_sources" / f"{page}.ipynb")


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", mark_references, priority=900)
    app.connect("doctree-resolved", note_wordings)
    app.connect("html-page-context", add_to_menu)
    app.connect("build-finished", write_notebooks)
