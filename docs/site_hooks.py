"""MkDocs calls these functions while it builds the site."""

import re


def on_page_markdown(markdown: str, **_: object) -> str:
    """Drop `file=NAME` from code fences. The tests need it, but Python-Markdown cannot parse it."""
    return re.sub(r"^(```\w+) file=\S+$", r"\1", markdown, flags=re.M)
