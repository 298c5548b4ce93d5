"""Setting each detector's threshold for a rate of false jumps, and scoring the detectors."""

from collections.abc import Callable

import numpy as np

from instar.backends.emulator import Emulator
from instar.behaviours.escape.examples import Streams
from instar.behaviours.escape.model import Detectors
from instar.circuits.cercal.chip import chip_form
from instar.circuits.cercal.tag import TerminalGanglion
from instar.core.arrays import Bools, Floats, Floats32
from instar.core.errors import InputError

Score = Callable[[Floats32], Floats]


def chip_score(tag: TerminalGanglion, floor: float, centre: float) -> Score:
    """The emulated chip's logit wherever the float form's passes `floor`; it has no memory.

    The chip form gives only those logits that are near its threshold, which is put at `centre`.
    """
    emulator = Emulator(chip_form(tag, centre))

    def score(inputs: Floats32) -> Floats:
        logits = tag.logit(inputs.astype(np.float64))
        near = logits > floor
        logits[near] = [centre + emulator.infer(request).response[0] for request in inputs[near]]
        return logits

    return score


def peaks_of(score: Callable[..., Floats], data: Streams) -> Floats:
    """Each stream's highest score. False jumps are so rare that a stream has at most one."""
    return np.array([score(inputs).max() for inputs in data.inputs])


def threshold_for(peaks: Floats | Floats32, allowed: int) -> Floats:
    return np.array(np.sort(peaks)[-min(allowed, len(peaks))], np.float64)


def at_trigger(
    tag: TerminalGanglion, threshold: Floats, attacks: Streams
) -> tuple[Floats32, Floats]:
    """The inputs at the first step over the threshold, and the true bearings."""
    assert attacks.bearings_rad is not None
    over = tag.logit(attacks.inputs.astype(np.float64)) > threshold
    felt = over.any(axis=1)
    if not felt.any():
        raise InputError(
            "The ganglion cannot tell these attacks from this wind. Check the predator's and the"
            " wind's settings, and control.air_scale."
        )
    return attacks.inputs[felt, over[felt].argmax(axis=1)], attacks.bearings_rad[felt]


def scores_of(
    detectors: Detectors, chip: Score, calm: Streams, attacks: Streams, minutes: float
) -> dict[str, float]:
    ganglion, logistic = detectors.ganglion, detectors.logistic

    def jumps(data: Streams) -> dict[str, Bools]:
        return {
            "tag": peaks_of(ganglion.tag.logit, data) > ganglion.float_threshold,
            "chip": peaks_of(chip, data) > ganglion.chip_threshold,
            "logistic": peaks_of(lambda x: x @ logistic, data) > detectors.logistic_threshold,
            "threshold": data.sudden_m_s.max(axis=1) > detectors.air_threshold_m_s,
        }

    inputs, bearings_rad = at_trigger(ganglion.tag, ganglion.float_threshold, attacks)
    felt = inputs.astype(np.float64)
    guesses_rad = ganglion.bearing_rad(felt, ganglion.respond(felt))
    errors = np.angle(np.exp(1j * (guesses_rad - bearings_rad)))
    return (
        {f"{name}_in_time": float(jumped.mean()) for name, jumped in jumps(attacks).items()}
        | {f"{name}_false_per_min": float(j.sum() / minutes) for name, j in jumps(calm).items()}
        | {"direction_error_deg": float(np.degrees(abs(errors)).mean())}
    )
