"""Write the brief form of a page as Markdown, for a CI job summary."""

import re

from barycheck.comparisons.results.safe_text import printable

from .blocks import Grid, Heading, Page, Text


def render(page: Page) -> str:
    verdict = f"**{page.verdict.upper()}**: " if page.verdict else ""
    parts = [f"## {_literal(page.title)}", verdict + _literal(page.headline)]
    for block in page.as_shown().blocks:
        if not block.brief:
            continue
        if isinstance(block, Heading):
            parts.append(f"### {_literal(block.text)}")
        elif isinstance(block, Text) and block.kind == "code":
            fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", block.text))])
            parts.append(f"{fence}\n{printable(block.text)}\n{fence}")
        elif isinstance(block, Text):
            parts.append(("> " if block.kind == "warning" else "") + _literal(block.text))
        elif isinstance(block, Grid):
            rule = ["--:" if name in block.numeric else "---" for name in block.columns]
            rows = [map(_literal, block.columns), rule, *(map(_literal, row) for row in block.rows)]
            parts.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return "\n\n".join(parts) + "\n"


def _literal(text: str) -> str:
    plain = " ".join(printable(text).split()).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|~$#@!])", r"\\\1", plain).replace("://", "\\://")
