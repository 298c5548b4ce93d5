"""`instar verify`, and where the chip's command may come from."""

import json
import shlex
import subprocess

import numpy as np

from instar.behaviours import scenarios
from instar.files.mcap_file import McapFile
from instar.importers.bags.reading import Bag
from tests import chips

QUICK = ("verify", "odour_tracking", "--duration=0.3")
FAULTY = """
from nengo_loihi.emulator.interface import CompartmentState
update = CompartmentState.update
def lose_spikes(self, rng):
    update(self, rng)
    self.spiked[2] = False
CompartmentState.update = lose_spikes
"""


def test_the_link_alone_shows_no_difference_and_names_the_workers_python(instar):
    result = instar.json(*QUICK, "--no-chip", "--chip-python", chips.PYTHON)
    version = subprocess.check_output([chips.PYTHON, "--version"], text=True).split()[1]
    assert (result["differences"], result["python"], result["chip"]) == (0, version, False)
    assert result["requests"] > 3
    assert result["circuits"]["odour_tracking"]["spikes"] > 0


def test_a_chip_that_loses_a_neurons_spikes_is_found_out(instar, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(FAULTY)
    command = shlex.join(["env", f"PYTHONPATH={chips.SDK}:{tmp_path}", chips.PYTHON])
    said, _ = instar.run(*QUICK, "--chip-python", command, status=1)
    for text in ("on Loihi", "nxsdk 1.0.0", "neuron 2.", "on the emulator.", "100 ms"):
        assert text in said
    assert str(tmp_path) not in said


def test_without_a_chip_it_says_what_to_give(instar):
    assert "--no-chip" in instar.refusal(*QUICK)
    assert "--chip-python" in instar.refusal("run", "escape", "--direct", "--backend=loihi")
    assert "leave backend out" in instar.refusal(*QUICK, "--no-chip", "--set=backend=cpu")
    assert "closing quotation" in instar.refusal(*QUICK, "--chip-python", "ssh 'lab")


def test_a_command_that_will_not_be_used_is_pointed_out(instar):
    run = ("run", "escape", "--direct", "--duration=0.1", "--backend=cpu")
    assert "cpu backend uses no chip" in instar.run(*run, "--chip-python=false")[1]


def test_no_file_can_name_the_command(instar, tmp_path, runs):
    command, escape = "touch ran", ("run", "escape", "--direct")
    (tmp_path / "scenario.yaml").write_text(f"behaviour: escape\nchip_python: {command}")
    (tmp_path / "params.yaml").write_text(f"/**: {{ros__parameters: {{chip_python: {command}}}}}")
    (tmp_path / "robot.yaml").write_text(f"radius_m: 0.1\nchip-python: {command}")
    arrays = dict(np.load(scenarios.__file__.replace("scenarios.py", "escape/model.npz")))
    record = json.loads(str(arrays["__instar__"])) | {"chip_python": command}
    np.savez(tmp_path / "record.npz", **arrays | {"__instar__": json.dumps(record)})
    np.savez(tmp_path / "array.npz", **arrays, chip_python=command)
    about = Bag(runs("escape") / "bag").about
    about["settings"]["chip_python"] = command
    (tmp_path / "bag").mkdir()
    McapFile(tmp_path / "bag", {k: json.dumps(v) for k, v in about.items()}).close()
    for words in (
        ("run", "scenario.yaml", "--direct"),
        (*escape, "--params-file=params.yaml"),
        (*escape, "--robot=robot.yaml"),
        (*escape, "--model=record.npz"),
        (*escape, "--model=array.npz"),
        (*escape, "--set", f"chip_python={command}"),
        ("replay", "bag"),
    ):
        assert "INSTAR_CHIP_PYTHON" in instar.refusal(*words), words
    assert not (tmp_path / "ran").exists()
