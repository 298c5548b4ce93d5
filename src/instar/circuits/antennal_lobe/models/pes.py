"""The paper's Nengo model (section 3.3): an AdaptiveLIF neuron whose weights follow PES.

`network` describes it. `run` is the same network compiled, and gives the same spikes.
"""

import math
from dataclasses import dataclass

import nengo
import numpy as np

from instar.circuits.antennal_lobe.models.trials import STEP_S, Trials, times_s
from instar.core.arrays import Floats, Ints
from instar.core.kernels import compiled

ADAPTATION_S, INCREMENT, INTERCEPT, SYNAPSE_S = 1.0, 0.5, 0.5, 0.1  # the paper's
MEMBRANE_S, REFRACTORY_S, MAX_RATE_HZ = 0.02, 0.002, 200.0
LEARNING_RATE = 1e-6

_NEURON = nengo.AdaptiveLIF(
    tau_n=ADAPTATION_S,
    inc_n=INCREMENT,
    tau_rc=MEMBRANE_S,
    tau_ref=REFRACTORY_S,
    initial_state={"voltage": nengo.dists.Choice([0])},
)
_GAIN, _BIAS = np.concatenate(_NEURON.gain_bias([MAX_RATE_HZ], [INTERCEPT])).tolist()


@dataclass(frozen=True)
class PesLif:
    weights: Floats  # (receptors,), for each Hz

    @classmethod
    def fit(cls, trials: Trials) -> "PesLif":
        """One pass over the trials, from weights of zero."""
        weights = np.zeros(len(trials.each[0].receptors))
        for trial in trials:
            _, weights = run(trials.inputs(trial), trials.target(trial), weights, LEARNING_RATE)
        return cls(weights)

    def simulate(self, inputs: Ints, rng: np.random.Generator) -> Floats:
        return times_s(run(inputs, np.zeros(len(inputs), np.int64), self.weights, 0.0)[0])

    def arrays(self) -> dict[str, Floats]:
        return {"weights": self.weights}


def network(inputs: Ints, target: Ints, weights: Floats, learning_rate: float) -> nengo.Network:
    """One trial in Nengo, with the probes `spikes` and `weights`."""
    count = len(weights)
    with nengo.Network() as net:
        receptors = nengo.Node(nengo.processes.PresentInput(inputs / STEP_S, STEP_S))
        recorded = nengo.Node(nengo.processes.PresentInput(target[:, None] / STEP_S, STEP_S))
        # Nengo refuses PES on a connection from a node, so neurons pass the spikes on.
        relay = nengo.Ensemble(
            count, 1, neuron_type=nengo.RectifiedLinear(), gain=np.ones(count), bias=np.zeros(count)
        )
        cell = nengo.Ensemble(1, 1, neuron_type=_NEURON, encoders=[[1]], gain=[_GAIN], bias=[_BIAS])
        nengo.Connection(receptors, relay.neurons, synapse=None)
        learned = nengo.Connection(
            relay.neurons,
            cell,
            transform=weights[None],
            synapse=SYNAPSE_S,
            learning_rule_type=nengo.PES(learning_rate, pre_synapse=SYNAPSE_S),
        )
        nengo.Connection(cell.neurons, learned.learning_rule, synapse=SYNAPSE_S)
        nengo.Connection(recorded, learned.learning_rule, transform=-1, synapse=SYNAPSE_S)
        net.spikes, net.weights = nengo.Probe(cell.neurons), nengo.Probe(learned, "weights")
    return net


@compiled()
def run(inputs: Ints, target: Ints, start: Floats, learning_rate: float) -> tuple[Ints, Floats]:
    """The neuron's spikes, shape (steps,), and its weights after them (equation 1)."""
    count, smoothing = len(start), -math.expm1(-STEP_S / SYNAPSE_S)
    weights, change, activity = start.copy(), np.zeros(count), np.zeros(count)
    spikes = np.zeros(len(inputs), np.int64)
    drive = error = voltage = adaptation = refractory_s = 0.0
    for step in range(len(inputs)):
        current = _GAIN * drive + _BIAS - adaptation
        refractory_s -= STEP_S
        awake_s = min(max(STEP_S - refractory_s, 0.0), STEP_S)
        voltage -= (current - voltage) * math.expm1(-awake_s / MEMBRANE_S)
        if voltage > 1:
            crossing_s = STEP_S + MEMBRANE_S * math.log1p(-(voltage - 1) / (current - 1))
            spikes[step], voltage, refractory_s = 1, 0.0, REFRACTORY_S + crossing_s
        voltage = max(voltage, 0.0)
        adaptation += STEP_S / ADAPTATION_S * (INCREMENT * spikes[step] / STEP_S - adaptation)

        # As in Nengo, the drive, the error and the weights' change take effect one step late.
        arriving = 0.0
        for receptor in range(count):
            rate_hz = inputs[step, receptor] / STEP_S
            weights[receptor] += change[receptor]
            arriving += weights[receptor] * rate_hz
            activity[receptor] += smoothing * (rate_hz - activity[receptor])
            change[receptor] = -learning_rate * STEP_S / count * error * activity[receptor]
        drive += smoothing * (arriving - drive)
        error += smoothing * ((spikes[step] - target[step]) / STEP_S - error)
    return spikes, weights
