"""The manual hangs together: pages are listed, links lead somewhere, and the plot can be made."""

import re
import subprocess
import sys
from xml.etree import ElementTree

from programs import SOURCE

DOCS = SOURCE / "docs"


def anchors(page):
    headings = re.findall("^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_page_is_installed_and_in_the_index():
    files = {str(path.relative_to(DOCS)) for path in DOCS.rglob("*")
             if path.suffix in (".md", ".svg")}
    assert set(re.findall(r"%D%/(\S+)", (DOCS / "local.mk").read_text())) == files
    indexed = set(re.findall(r"\]\(([\w/-]+\.md)", (DOCS / "index.md").read_text()))
    assert {name for name in files if name.endswith(".md")} - indexed == {"index.md"}


def test_every_link_leads_somewhere():
    broken = []
    for page in [*SOURCE.glob("*.md"), *DOCS.rglob("*.md")]:
        for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or anchor and anchor not in anchors(target):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []


def test_every_block_of_a_guide_is_in_a_test_or_says_that_it_is_not():
    tests = "".join(path.read_text() for path in SOURCE.glob("tests/**/test_*.py"))
    untested = []
    for page in [DOCS / "getting-started.md", *DOCS.glob("guides/*.md")]:
        fence = re.compile(r"^```\w* ?(.*)\n(.*)\n(?:.*\n)*?```$", re.M)
        untested += [f"{page.name}: {first}" for name, first in fence.findall(page.read_text())
                     if not (f'"{name}"' in tests if name else "Not run by the tests" in first)]
        untested += re.findall(r"\n\n    (\S.*)", fence.sub("", page.read_text()))
    assert untested == []


def test_the_plot_is_made_from_the_benchmarks_tables():
    def plot(tables):
        return subprocess.run([sys.executable, SOURCE / "tests/bench/plot.py"], input=tables,
                              capture_output=True, text=True)

    drawing = ElementTree.fromstring(plot((DOCS / "reference/benchmarks.md").read_text()).stdout)
    assert len(drawing.findall("{*}circle")) >= 12
    refused = plot("no tables")
    assert (refused.returncode, refused.stdout) == (1, "") and "no row" in refused.stderr
