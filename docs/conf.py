"""Sphinx builds the manual as a site from these settings: `make docs`.

Its source is the whole repository, so a link means on the site what it means on GitHub. Any warning fails the build,
and among them are a broken link and a page of docs/ that NAVIGATION lacks.
"""

import inspect
import re
import shutil
from pathlib import Path

import barycheck

# The sidebar: each heading with its pages, in order. Add and rename pages here.
NAVIGATION = {
    "Guides": [
        "docs/primer.md",
        "docs/gate.md",
        "docs/scoreboard.md",
        "docs/diagnosis.md",
        "docs/budget.md",
        "docs/exposure.md",
        "docs/audit.md",
        "docs/mend.md",
        "docs/correct.md",
        "docs/targets.md",
        "docs/spacecraft.md",
        "docs/paper.md",
    ],
    "Reference": [
        "docs/conventions.md",
        "docs/formats.md",
        "docs/files.md",
        "docs/gate-reference.md",
        "docs/audit-reference.md",
        "docs/profiles.md",
        "docs/report.md",
        "docs/diagnosis-method.md",
        "docs/api.md",
        "docs/reference.rst",
    ],
    "About barycheck": [
        "docs/upgrading.md",
        "docs/accuracy.md",
        "docs/speed.md",
        "docs/architecture.md",
        "fixtures/README.md",
        "fixtures/tempo2/README.md",
        "tests/answers/README.md",
    ],
}

project = html_title = "barycheck"
release = barycheck.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
root_doc = "README"
include_patterns = ["README.md", "docs/**", *(page for pages in NAVIGATION.values() for page in pages)]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 6  # as on GitHub, every heading has one
myst_enable_extensions = ["html_image"]  # so that an <img> is checked too
smartquotes = False  # they would turn a flag's -- into a dash
default_role = "literal"  # for `names` in docstrings
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_typehints = "none"  # the annotations name private types
html_theme = "furo"
html_copy_source = html_show_copyright = False


def add_navigation(app, page, source):
    """Give the front page the sidebar's tree, which GitHub would show as code if the README held it."""
    if page == root_doc:
        for heading, pages in NAVIGATION.items():
            source[0] += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {heading}", "", *pages, "```\n"])


def unlink_folders(app, page, source):
    """Leave only the words of a link to a folder, since a site has no page for one."""
    here = Path(app.srcdir, page).parent
    source[0] = re.sub(
        r"\[([^\]]+)\]\(([^)]+)\)", lambda link: link[1] if (here / link[2]).is_dir() else link[0], source[0]
    )


def lay_out_arguments(app, what, name, member, options, lines):
    """Turn each "argument: words" of a docstring into an entry of a list, and set other lists apart."""
    text = re.sub(r"(?m)^- ", "\n- ", "\n".join(lines))
    if what == "function" and (arguments := "|".join(inspect.signature(member).parameters)):
        entry = rf"(?m)(?:^|(?<=\.) )((?:{arguments})(?:, (?:{arguments}))*): "  # it starts a line or a sentence
        text = re.sub(entry, r"\n\n-   **\1**: ", text)  # as deep as the lines that continue it
    lines[:] = text.split("\n")


def skip_fields(app, what, name, member, skip, options):
    """Leave out a named tuple's fields, which its signature shows."""
    return True if what == "class" else None


def write_index(app, error):
    """Put the front page where a browser looks for it."""
    if error is None:
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_navigation)
    app.connect("source-read", unlink_folders)
    app.connect("autodoc-process-docstring", lay_out_arguments)
    app.connect("autodoc-skip-member", skip_fields)
    app.connect("build-finished", write_index)
