"""The manual: it builds, it agrees with the code, and its tutorial works as written."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from benchmarks._pages import follow
from docs import generate

ROOT = Path(__file__).parents[1]
LINK = re.compile(r"\]\(([^)#]+)(?:#([^)]+))?\)")


def test_the_reference_is_what_the_code_gives():
    stale = [path.name for path, text in generate.pages().items() if path.read_text() != text]
    assert not stale, "run `make docs`"


def test_the_site_builds_and_every_link_leads_somewhere(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    built = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    for page in ("README.md", "CONTRIBUTING.md"):
        for target, anchor in LINK.findall((ROOT / page).read_text()):
            assert (ROOT / target).exists(), target
            if anchor:
                html = tmp_path / Path(target).relative_to("docs").with_suffix(".html")
                assert f'id="{anchor}"' in html.read_text(), (target, anchor)


def test_the_readmes_pictures_load_quickly():
    pictures = re.findall(r"docs/images/[\w.]+", (ROOT / "README.md").read_text())
    assert 0 < sum((ROOT / picture).stat().st_size for picture in pictures) < 4e6


def test_the_citation_credits_the_four_publications():
    references = yaml.safe_load((ROOT / "CITATION.cff").read_text())["references"]
    first_authors = {reference["authors"][0]["family-names"] for reference in references}
    assert first_authors == {"Dalgaty", "Chance", "Arena", "Carter"}


def test_the_tutorial_works_as_written(tmp_path):
    pytest.importorskip("rclpy")
    page = (ROOT / "docs" / "tutorial.md").read_text()
    assert "```sh\nmake install" in page  # as `make test` has done
    said = follow(page, tmp_path)

    def read(*parts):
        return json.loads(tmp_path.joinpath(*parts).read_text())

    runs = ("first", "flat", "late", "frozen")
    successes = [read(run, "summary.json")["metrics"]["success"] for run in runs]
    assert successes == [True, True, False, False]
    assert [row["success_rate"] for row in read("comparison", "sweep.json")["rows"]] == [1, 0, 1, 0]
    assert float(re.search(r"^The robot drove ([\d.]+) m\.$", said, re.MULTILINE)[1]) > 0.3
    assert (tmp_path / "commands.png").exists()
