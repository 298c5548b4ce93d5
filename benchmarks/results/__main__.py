import argparse
import importlib
import os
import re

from benchmarks.results import provenance
from benchmarks.results.page import PAGES, ROOT, Page

sections = re.findall(r"<!-- (\w+) -->", "".join(page.read_text() for page in PAGES))
parser = argparse.ArgumentParser("python -m benchmarks.results")
parser.add_argument("section", nargs="*", help=f"of {', '.join(sections)}; by default all")
chosen = parser.parse_args().section or sections
if unknown := set(chosen) - set(sections):
    parser.error(f"there is no section {unknown.pop()}")
if "INSTAR_DATA" not in os.environ:
    parser.error("set INSTAR_DATA to the folder of public data sets (CONTRIBUTING.md)")
if changes := provenance.uncommitted(ROOT):
    parser.error(f"each table names the commit that it measured, so commit these:\n{changes}")
for section in chosen:
    page = Page()
    importlib.import_module(f"benchmarks.results.{section}").write(page)
    page.save(section)
