"""The guide to training a network, with less training, and fewer and shorter episodes."""

import json
import re

import pytest

from benchmarks._pages import DOCS, follow

SHORTER = {
    "--episodes 8": "--episodes 3 --jobs 1",
    "--episodes 10": "--episodes 1 --duration 60 --jobs 1",
    "--duration 20": "--duration 4",
    "(800, 128)": "(400, 64)",
}


def test_a_network_is_taught_imported_compared_and_driven_with_no_warning(tmp_path, monkeypatch):
    pytest.importorskip("rclpy")
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    page = (DOCS / "guides" / "train-network.md").read_text()
    for written, shorter in SHORTER.items():
        assert written in page
        page = page.replace(written, shorter)
    said = follow(page, tmp_path)
    assert "Warning" not in said
    assert float(re.search(r"snnTorch's move ([\d.]+)%", said)[1]) >= 97
    rows = json.loads((tmp_path / "compared" / "sweep.json").read_text())["rows"]
    rates = {row["controller"]: row["success_rate"] for row in rows}
    assert rates == {"walls.nir": 1, "mushroom_body": 1, "threshold": 1}
    drive = json.loads((tmp_path / "rehearsal" / "summary.json").read_text())
    assert (drive["controller"], drive["inference"]["spikes"] > 0) == ("walls.nir", True)
    assert re.search(r"gave [1-9]\d+ commands. 0 differ", said)
