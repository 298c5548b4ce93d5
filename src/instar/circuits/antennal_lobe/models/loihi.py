"""The paper's Loihi models (section 3.3), in integers as on the chip, but run on the host."""

from dataclasses import dataclass, replace

import numpy as np

from instar.circuits.antennal_lobe.models.trials import STEP_S, Trials, binned, times_s
from instar.core.arrays import Floats, Ints
from instar.core.kernels import compiled

UNIT = 4096  # decays are in parts of this, for each step
CURRENT_DECAY, VOLTAGE_DECAY, TRACE_DECAY, ACTIVITY_DECAY = 400, 200, 200, 14
WEIGHT_SCALE = 64
START_WEIGHT, LARGEST_CHANGE = 128, 96  # of 8 bits
HERTZ = 1 << 12  # one Hz of activity
LOW_HZ, HIGH_HZ = 5.0, 20.0
GAINS = (0.003, 0.01, 0.03, 0.1, 0.3)


@dataclass(frozen=True)
class LoihiLif:
    """Homeostasis moves the threshold while the activity is outside `low_hz` to `high_hz`."""

    weights: Ints  # (receptors,)
    threshold: int  # at rest, and the least that homeostasis leaves
    gain: float = 0.0  # resting thresholds a second, for each Hz outside the range
    low_hz: float = LOW_HZ
    high_hz: float = HIGH_HZ

    @classmethod
    def fit(cls, trials: Trials, *, homeostasis: bool) -> "LoihiLif":
        """STDP sets the weights, the resting rate the threshold, and the response the gain."""
        weights = learn_weights(trials)
        drives = [trials.inputs(trial) @ weights for trial in trials]
        targets = np.array([trials.target(trial) for trial in trials])
        # With under a second before the odour, the whole trial stands in for rest.
        rest = slice(round(trials.onset_s / STEP_S) if trials.onset_s >= 1 else None)
        threshold = _threshold_for([drive[rest] for drive in drives], int(targets[:, rest].sum()))
        if not homeostasis:
            return cls(weights, threshold)

        resting_hz = float(targets[:, rest].mean()) / STEP_S
        ranged = cls(weights, threshold, 0.0, max(LOW_HZ, resting_hz), max(HIGH_HZ, 2 * resting_hz))
        wanted = binned(targets.T)

        def error(model: LoihiLif) -> float:
            spikes = np.column_stack([model.respond(drive)[0] for drive in drives])
            # Roots even out the variance of counts, so that a silence weighs beside the peak.
            return float(np.mean((np.sqrt(binned(spikes)) - np.sqrt(wanted)) ** 2))

        return min((replace(ranged, gain=gain) for gain in GAINS), key=error)

    def respond(self, drive: Ints) -> tuple[Ints, Ints]:
        """Spikes and threshold at each step, for the summed weights of the arriving spikes."""
        slope = round(self.gain * self.threshold * STEP_S * UNIT)
        low, high = round(self.low_hz * HERTZ), round(self.high_hz * HERTZ)
        return _integrate(drive, self.threshold, slope, low, high)

    def simulate(self, inputs: Ints, rng: np.random.Generator) -> Floats:
        return times_s(self.respond(inputs @ self.weights)[0])

    def arrays(self) -> dict[str, Floats]:
        arrays = {"weights": self.weights, "threshold": self.threshold}
        if self.gain:
            arrays |= {"gain": self.gain, "range_hz": [self.low_hz, self.high_hz]}
        return {name: np.asarray(value, np.float64) for name, value in arrays.items()}


def learn_weights(trials: Trials) -> Ints:
    """Equation 2, with the recorded projection neuron's spikes as the postsynaptic ones.

    The paper gives no A+ or A-. They are equal here, so that only the order of spikes counts,
    and sized so that no weight reaches a bound however long the recording is.
    """
    change = np.sum([pairings(trials.inputs(trial), trials.target(trial)) for trial in trials], 0)
    amplitude = LARGEST_CHANGE / max(np.abs(change).max(), 1)
    return START_WEIGHT + np.round(amplitude * change).astype(np.int64)


@compiled()
def pairings(pre: Ints, post: Ints) -> Ints:
    """The sum of x1 y0 - x0 y1 for each receptor, in UNITs. Spikes in one step cancel."""
    change, pre_trace = np.zeros(pre.shape[1], np.int64), np.zeros(pre.shape[1], np.int64)
    post_trace = 0
    for step in range(len(post)):
        post_trace = _decayed(post_trace, TRACE_DECAY) + UNIT * post[step]
        for receptor in range(len(change)):
            arrived = pre[step, receptor]
            pre_trace[receptor] = _decayed(pre_trace[receptor], TRACE_DECAY) + UNIT * arrived
            change[receptor] += pre_trace[receptor] * post[step] - arrived * post_trace
    return change


def _threshold_for(drives: list[Ints], spikes: int) -> int:
    """The lowest fixed threshold that gives at most this many spikes, to a part in 1000."""
    low, high = 1, 1 << 32
    while high - low > max(1, low // 1000):
        middle = max(low + 1, round((low * high) ** 0.5))
        fired = sum(_integrate(drive, middle, 0, 0, 0)[0].sum() for drive in drives)
        low, high = (middle, high) if fired > spikes else (low, middle)
    return high


@compiled()
def _decayed(value: int, decay: int) -> int:
    return value * (UNIT - decay) // UNIT


@compiled()
def _integrate(drive: Ints, resting: int, slope: int, low: int, high: int) -> tuple[Ints, Ints]:
    spikes, thresholds = np.zeros(len(drive), np.int64), np.zeros(len(drive), np.int64)
    impulse = round(HERTZ / STEP_S) * ACTIVITY_DECAY // UNIT
    current = voltage = activity = raised = 0
    for step in range(len(drive)):
        current = _decayed(current, CURRENT_DECAY) + WEIGHT_SCALE * drive[step]
        voltage = _decayed(voltage, VOLTAGE_DECAY) + current
        thresholds[step] = resting + raised // UNIT
        if voltage > thresholds[step]:
            spikes[step], voltage = 1, 0
        activity = _decayed(activity, ACTIVITY_DECAY) + impulse * spikes[step]
        outside = max(activity - high, 0) - max(low - activity, 0)
        raised = max(raised + slope * outside // HERTZ, 0)
    return spikes, thresholds
