"""The compiled emulator against nengo-loihi's, over whole inference calls."""

import time
from collections.abc import Iterator
from typing import NamedTuple

import nengo
import numpy as np
from scipy import sparse

from benchmarks import Row
from benchmarks._watching import single_behaviours
from instar import Backend, ChipForm, behaviours
from instar.behaviours import scenarios
from instar.core.arrays import Floats

PEER = "nengo-loihi's emulator"
ROUNDS = 7


class _Round(NamedTuple):
    wall_s: float  # for each call
    cpu_s: float  # the same, of all threads
    warm_s: float  # by the wall clock, without the first call, which finds the caches cold
    spikes: list[int]


def run() -> Iterator[Row]:
    for name in single_behaviours():
        form = behaviours.find(name).circuit(scenarios.load(name)).chip_form()
        repeats = -(-200 // form.steps)
        yield _compare(name, form, np.repeat(form.requests(), repeats, axis=0))
    lessons = np.random.default_rng(0).uniform(-1, 1, (10, 1))
    yield _compare("learning", _learner(300), lessons)
    for neurons in (1_000, 10_000, 100_000):
        yield _compare(f"neurons_{neurons}", _ring(neurons), np.ones((2, 10)))


def _compare(name: str, form: ChipForm, requests: Floats) -> Row:
    """Seconds a call, from the quickest of several rounds that the two take in turn."""
    our_rounds, their_rounds = [], []
    with Backend(form, "emulator") as ours, Backend(form, "reference") as peer:
        for _ in range(ROUNDS):
            our_rounds.append(_round(ours, requests))
            their_rounds.append(_round(peer, requests))
        same = [each.spikes for each in our_rounds] == [each.spikes for each in their_rounds]
        if not same or any((ours.infer(r).raster != peer.infer(r).raster).any() for r in requests):
            raise RuntimeError(f"{name}: the two emulators' spikes differ")
        neurons, tally = ours.infer(requests[0]).raster.shape[1], ours.tally()
    our_warm_s, their_warm_s = (min(r.warm_s for r in own) for own in (our_rounds, their_rounds))
    best, events = min(our_rounds), tally["synaptic_ops"] / tally["calls"]
    extras = {
        "cpu_s": best.cpu_s,
        "warm_speedup": their_warm_s / our_warm_s,
        "neurons": neurons,
        "events_per_step": events / form.steps,
        "ns_per_neuron_or_event": 1e9 * best.wall_s / (neurons * form.steps + events),
    }
    return Row(name, best.wall_s, PEER, min(their_rounds).wall_s, extras)


def _round(backend: Backend, requests: Floats) -> _Round:
    first, *others = requests
    started_cpu_s, started_s = time.process_time(), time.perf_counter()
    spikes = [backend.infer(first).spikes]
    warmed_s = time.perf_counter()
    spikes += [backend.infer(request).spikes for request in others]
    ended_s, cpu_s = time.perf_counter(), time.process_time() - started_cpu_s
    calls = len(requests)
    return _Round(
        (ended_s - started_s) / calls, cpu_s / calls, (ended_s - warmed_s) / len(others), spikes
    )


def _learner(neurons: int) -> ChipForm:
    """An ensemble that learns on the chip to give its input back."""
    with nengo.Network(seed=0) as network:
        source, answer = nengo.Node([0.0]), nengo.Node(size_in=1)
        cells = nengo.Ensemble(neurons, 1, max_rates=nengo.dists.Uniform(100, 120))
        nengo.Connection(source, cells)
        learned = nengo.Connection(cells, answer, transform=0, learning_rule_type=nengo.PES(1e-3))
        nengo.Connection(answer, learned.learning_rule)
        nengo.Connection(source, learned.learning_rule, transform=-1)
        probe = nengo.Probe(answer, synapse=0.02)
    return ChipForm(network=network, input=source, output=probe, steps=20)


def _ring(neurons: int) -> ChipForm:
    """Cores of 1000 cells at about 60 Hz, each cell with 20 random targets in the next core."""
    rng = np.random.default_rng(0)
    cell = nengo.LIF(initial_state={"voltage": nengo.dists.Choice([0])})
    with nengo.Network(seed=0) as network:
        source = nengo.Node(np.zeros(10))
        cores = [
            nengo.Ensemble(
                1000, 1, neuron_type=cell, gain=np.ones(1000), bias=rng.uniform(1, 3, 1000)
            )
            for _ in range(neurons // 1000)
        ]
        nengo.Connection(source, cores[0], transform=np.full((1, 10), 0.05))
        for pre, post in zip(cores, [*cores[1:], cores[0]], strict=True):
            weights = sparse.random(
                1000, 1000, 0.02, random_state=rng, data_rvs=rng.standard_normal
            )
            transform = nengo.Sparse((1000, 1000), init=weights * 1e-3)
            nengo.Connection(pre.neurons, post.neurons, transform=transform)
        probe = nengo.Probe(cores[0].neurons[:10])
    return ChipForm(network=network, input=source, output=probe, steps=25)
