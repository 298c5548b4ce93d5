"""--circuit and damage.*, on each command that takes them."""

import csv
import json
import shlex

import nir
import numpy as np
import pytest

from instar import Backend, behaviours, read_bag
from instar.backends import own_circuit
from instar.behaviours import scenarios
from instar.core.errors import InputError
from instar.core.interface import Interface, Values, ranges
from instar.core.own_circuit import Nir
from instar.lab.sample_requests import episode_requests
from instar.lab.start_circuits import chip_forms
from tests.graphs import lif, saved, wall_rule

RULE = ("--circuit", "rule.nir", "--set", "nir.lines=50")
BRIEF = ("--direct", "--duration", 2, "--out", "run")
PROGRAM = """
from pathlib import Path

import nengo
import instar
from sizes import INPUTS

Path("ran").touch()


def form(inputs=INPUTS, outputs=4, **options):
    with nengo.Network(seed=0) as network:
        source, cells = nengo.Node([0] * inputs), nengo.Ensemble(20, outputs)
        nengo.Connection(source[0], cells, transform=[[0.2]] * outputs)
        probe = nengo.Probe(cells, synapse=0.01)
    return instar.ChipForm(network=network, input=source, output=probe, steps=10, **options)


ready, wide, narrow, number = form(), form(inputs=7), form(outputs=3), 3
unread = form(read=lambda trace: trace[99])
failing = lambda: 1 / 0
"""


@pytest.fixture(autouse=True)
def _files(tmp_path):
    wall_rule(tmp_path / "rule.nir")
    (tmp_path / "mine.py").write_text(PROGRAM)
    (tmp_path / "sizes.py").write_text("INPUTS = 4")


def test_a_graph_follows_walls_under_its_own_name_and_its_bag_replays(instar, tmp_path):
    summary = instar.json(
        "run", "wall_following", *RULE, "--direct", "--duration", 50, "--out", "run"
    )
    assert (summary["controller"], summary["metrics"]["success"]) == ("rule.nir", True)
    report = (tmp_path / "run" / "report.html").read_text()
    assert "rule.nir" in report
    assert "Layer moves" in report
    assert "Mushroom body" not in report
    assert instar.json("replay", "run")["differences"] == 0
    assert instar.json("replay", "run", "--controller", "mushroom_body")["differences"] > 0


def test_a_python_file_runs_over_ros_and_only_when_the_command_line_names_it(instar, tmp_path):
    own = ("--circuit", "mine.py:form")
    summary = instar.json("run", "wall_following", *own, "--duration", 2, "--out", "run")
    assert (summary["controller"], summary["inference"]["calls"]) == ("mine.py:form", 20)
    (tmp_path / "ran").unlink()
    (tmp_path / "params.yaml").write_text("/**: {ros__parameters: {circuit: 'mine.py:form'}}")
    for command in (
        ("replay", "run"),
        ("run", "run/scenario.yaml", "--direct"),
        ("run", "wall_following", "--direct", "--params-file", "params.yaml"),
        ("sweep", "run/scenario.yaml", "--jobs=1"),
        ("inspect", "run/scenario.yaml"),
    ):
        assert f"add --circuit {tmp_path}/mine.py:form" in instar.refusal(*command)
    instar.run("report", "run", "--out", "again")
    assert not (tmp_path / "ran").exists()
    assert instar.json("replay", "run", *own)["differences"] == 0


def test_a_sweep_compares_it_with_the_shipped_circuit_and_the_plain_rule(instar, tmp_path):
    options = ("--vary", "controller=mushroom_body,threshold", "--episodes", 2, "--duration", 2)
    command = ("sweep", "wall_following", "--circuit", "mine.py:ready", *options, "--out", "all")
    result = instar.json(*command, "--jobs=1")
    names = ["mine.py:ready", "mushroom_body", "threshold"]
    assert [row["settings"]["controller"] for row in result["rows"]] == names
    updates = [cost["neuron_updates"] for cost in result["cost"]["per_control_step"]]
    assert updates[0] < 1000 < updates[1]
    assert updates[2] is None
    with (tmp_path / "all" / "episodes.csv").open() as table:
        again = [shlex.split(row["command"])[1:] for row in csv.DictReader(table)][::2]
    assert [instar.json(*words, "--direct")["controller"] for words in again[:2]] == names[:2]


def test_a_sweep_keeps_the_requests_that_a_bag_of_the_same_episode_has(instar, tmp_path):
    sweep = ("sweep", "wall_following", *RULE, "--episodes", 1, "--duration", 2, "--jobs=1")
    instar.run(*sweep, "--out", "kept")
    instar.run(*sweep, "--out", "kept", "--requests")  # which runs the episode again
    instar.run("run", "wall_following", *RULE, *BRIEF)
    kept, bag = np.load(tmp_path / "kept" / "requests" / "1-0.npz"), read_bag(tmp_path / "run")
    for side in ("request", "response"):
        np.testing.assert_array_equal(kept[side], bag[f"/inference/{side}"]["values"])
    assert "wall_following, with rule.nir" in (tmp_path / "kept" / "comparison.html").read_text()
    plain = ("sweep", "wall_following", "--controller", "threshold", "--requests", "--jobs=1")
    assert "--requests needs a circuit" in instar.refusal(*plain)


def test_two_circuits_of_one_name_are_not_compared(instar, tmp_path):
    (tmp_path / "other").mkdir()
    wall_rule(tmp_path / "other" / "rule.nir")
    varied = ("--vary", "circuit=rule.nir,other/rule.nir", "--vary", "controller=threshold")
    assert "Two circuits are called" in instar.refusal(
        "sweep", "wall_following", *varied, "--jobs=1"
    )


def test_inspect_gives_the_interface_the_changes_and_the_fit(instar):
    out, err = instar.run("inspect", "wall_following", *RULE, "--duration", 1, "--json")
    result = json.loads(out)
    assert (result["name"], result["neurons"], result["fits"]) == ("rule.nir", 5, True)
    assert [each["high"] for each in result["interface"]["request"]] == [5] * 4
    assert result["agreement"]["moves"] == {"same_step": 1, "counts": pytest.approx(1)}
    for words in ("The nearest reading ahead", "nir.lines=50", "Changes for Loihi", "same step"):
        assert words in err


def test_check_gives_a_graphs_sizes(instar):
    facts = instar.json("check", "rule.nir")
    assert (facts["kind"], facts["inputs"], facts["outputs"]) == ("nir", 200, 4)


def test_serve_refuses_a_graph_of_the_wrong_size(instar):
    assert "Set nir.lines=50" in instar.refusal("serve", "wall_following", "--circuit", "rule.nir")


def test_a_behaviour_with_no_interface_gives_a_graph_the_request_itself(tmp_path):
    file = str(saved(tmp_path / "plain.nir", 2, {"cells": lif(2, beta=0, threshold=0.5)}))
    with Backend(own_circuit.load(file, Nir(reset=True), None), "emulator") as backend:
        assert backend.infer([0.25, 1]).response.tolist() == [5, 20]
    with pytest.raises(InputError, match=r"leave nir\.lines out"):
        own_circuit.load(file, Nir(lines=2), None)


def test_values_become_spikes_and_spikes_values_as_documented(tmp_path):
    file = str(saved(tmp_path / "plain.nir", 4, {"cells": lif(4, beta=0, threshold=0.5)}))
    interface = Interface([Values("", "", -2, 6)], [Values("", "", 10, 30, 4)])
    with Backend(
        own_circuit.load(file, Nir(lines=4, reset=True), interface), "emulator"
    ) as backend:
        assert backend.infer([1]).response.tolist() == [30, 20, 10, 10]
        with pytest.raises(InputError, match="2 values, not 1"):
            backend.infer([1, 1])


def test_verify_sends_it_to_a_worker(instar):
    result = instar.json("verify", "wall_following", *RULE, "--no-chip", "--duration", 0.5)
    assert (result["differences"], list(result["circuits"])) == (0, ["rule.nir"])
    assert result["circuits"]["rule.nir"]["spikes"] > 0


def test_it_can_take_the_place_of_one_circuit_among_several(instar):
    command = ("run", "leak_search", *RULE, *BRIEF)
    assert "replaced=NAME. Choose from: antennal_lobe, mushroom_body" in instar.refusal(*command)
    circuits = instar.json(*command, "--set", "replaced=mushroom_body")["inference"]["circuits"]
    updates = {name: own["cost"]["neuron_updates"] for name, own in circuits.items()}
    assert updates == {"antennal_lobe": 8 * 200, "mushroom_body": 5 * 20}


def test_a_part_that_is_borrowed_from_a_scenario_keeps_its_graph(tmp_path):
    settings = scenarios.load("wall_following", {"circuit": tmp_path / "rule.nir", "nir.lines": 50})
    assert scenarios.part("walls", settings, lambda *_: "").circuit().graph.inputs == 200


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--circuit rule.nir", "has 200 inputs and 4 outputs, and the behaviour needs 4 inputs"),
        ("--circuit rule.nir", "Set nir.lines=50"),
        ("--circuit odd.nir", "has 4 inputs and 9 outputs, and the behaviour needs 4 inputs"),
        ("--circuit mine.py:wide", "has 7 inputs, and cannot take the behaviour's requests of 4"),
        ("--circuit mine.py:narrow", "answers with 3 values, and the behaviour needs 4"),
        ("--circuit mine.py:unread", "`read` fails when nothing fires (IndexError"),
        ("--circuit mine.py", "as in mine.py:form"),
        ("--circuit mine.py:from_", "Did you mean 'form'?"),
        ("--circuit mine.py:number", "'number' gives a int"),
        ("--circuit mine.py:failing", "mine.py, line 21: ZeroDivisionError"),
        ("--circuit absent.py:form", "absent.py does not exist"),
        ("--circuit absent.nir", "absent.nir does not exist"),
        ("--circuit rule.nir --controller threshold", "the threshold controller has none"),
        ("--circuit rule.nir --set replaced=x", "leave replaced out"),
        ("--model rule.nir", "give it with --circuit"),
        ("--set damage.cells=0.1 --controller threshold", "Damage needs a circuit"),
        ("--set damage.weight_bits=4 --backend cpu", "use the backend emulator"),
        ("--set damage.cells=10", "damage.cells cannot be 10"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_starts(instar, tmp_path, options, cause):
    saved(tmp_path / "odd.nir", 4, {"fc": nir.Linear(np.ones((9, 4))), "c": lif(9)})
    assert cause in instar.refusal("run", "wall_following", *options.split(), *BRIEF)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("scenario", "change", "warning"),
    [
        ("wall_following", {"nir.steps": 5}, "nir.* does nothing"),
        ("wall_following", {"damage.seed": 5}, "damage.seed does nothing"),
        ("leak_search", {"replaced": "mushroom_body"}, "replaced does nothing"),
    ],
)
def test_a_setting_that_does_nothing_gets_a_warning(caplog, scenario, change, warning):
    scenarios.check_circuits(scenarios.load(scenario, change))
    assert warning in caplog.text


def test_each_episode_has_damage_of_its_own_which_a_run_of_its_seed_repeats(instar, tmp_path):
    harm = ("wall_following", *RULE, "--set", "damage.cells=0.4", "--duration", 2)
    instar.run("sweep", *harm, "--episodes", 6, "--jobs=1", "--out", "all", "--requests")
    answers = [np.load(f)["response"] for f in sorted((tmp_path / "all" / "requests").iterdir())]
    assert 0 < sum(own.any() for own in answers) < 6
    instar.run("run", *harm, "--seed", 5, "--direct", "--out", "run")
    recorded = read_bag(tmp_path / "run")["/inference/response"]["values"]
    np.testing.assert_array_equal(recorded, answers[5])
    assert instar.json("replay", "run")["differences"] == 0


@pytest.mark.parametrize(
    "name", ["escape", "pursuit", "odour_tracking", "route_following", "sentry"]
)
def test_each_interface_has_the_sizes_and_ranges_of_real_requests(name):
    settings = scenarios.load(name, {"duration_s": 1})
    asked = list(episode_requests(settings))
    for circuit, form in chip_forms(settings).items():
        interface = behaviours.find(name).interface(settings, circuit)
        low, high = ranges(interface.request)
        requests = np.array([request for own, request in asked if own == circuit])
        assert np.mean((low <= requests) & (requests <= high)) > 0.99
        with np.errstate(all="ignore"):
            response = form.respond(np.zeros((form.steps, form.output.size_in)))
        assert len(response) == len(ranges(interface.response)[0])
