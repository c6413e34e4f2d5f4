"""The examples of the documentation, for tests that run them as they stand."""

import re

from programs import SOURCE


def block(name):
    """The one fenced block under docs/ that has this name after its language."""
    pages = "".join(page.read_text() for page in (SOURCE / "docs").rglob("*.md"))
    (found,) = re.findall(rf"^```\w+ {name}\n(.*?)^```", pages, re.M | re.S)
    return found
