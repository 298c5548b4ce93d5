import itertools
import json
import subprocess
import sys

import pytest

import benchmarks
from benchmarks.__main__ import main
from benchmarks.results import page, provenance

NOISY = """
import os
from benchmarks import Row

def run():
    print("from Python")
    os.write(1, b"from a compiler")
    return [Row("sum", 0.5, "abacus", 2.0, {"beads": 7})]
"""
FAILING = """
import sys
from benchmarks import Row
from benchmarks._watching import run_command

def run():
    yield Row("sum", 0.5, "abacus", 2.0, {})
    run_command(sys.executable, "-c", "exit('a bead is' + ' missing')")
"""


def test_a_failure_keeps_the_measured_rows_and_shows_what_the_run_said(
    tmp_path, monkeypatch, capfd
):
    (tmp_path / "failing.py").write_text(FAILING)
    monkeypatch.setattr(benchmarks, "__path__", [str(tmp_path), *benchmarks.__path__])
    with pytest.raises(SystemExit, match="1"):
        main(["failing", "--json"])
    del sys.modules["benchmarks.failing"]
    result = json.loads(capfd.readouterr().out)
    assert [row["name"] for row in result["rows"]] == ["sum"]
    assert "a bead is missing" in result["error"]


def test_json_stands_alone_on_standard_output(tmp_path, monkeypatch, capfd):
    (tmp_path / "noisy.py").write_text(NOISY)
    monkeypatch.setattr(benchmarks, "__path__", [str(tmp_path)])
    main(["noisy", "--json"])
    del sys.modules["benchmarks.noisy"]
    out, err = capfd.readouterr()
    row = {"name": "sum", "ours_s": 0.5, "peer": "abacus", "peer_s": 2, "speedup": 4, "beads": 7}
    assert json.loads(out) == {"rows": [row]}
    assert "from Python" in err
    assert "from a compiler" in err


def test_unknown_benchmark_gets_exit_2_and_the_choices(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["lettuce"])
    assert "lattice" in capsys.readouterr().err


def test_a_kept_figure_is_used_again_only_for_the_same_code(tmp_path, monkeypatch):
    def commit(file, text):
        (tmp_path / file).write_text(text)
        assert bool(provenance.uncommitted(tmp_path)) == file.startswith("src")
        git("add", file)
        git("-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", text)

    def git(*words):
        subprocess.run(["git", *words], cwd=tmp_path, check=True, capture_output=True)

    counts = itertools.count(1)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(page, "ROOT", tmp_path)
    monkeypatch.setattr(page, "_run", lambda _: json.dumps({"rows": next(counts)}))
    git("init")
    (tmp_path / "src").mkdir()
    measured = []
    for file, text in (("src/a.py", "one"), ("README.md", "two"), ("src/a.py", "three")):
        commit(file, text)
        measured.append(page.Page().benchmark("sum"))
    assert measured == [1, 1, 2]
