"""The poster's model, put to the test. It states no result as a number, so no row has one."""

from pathlib import Path
from typing import Any

import numpy as np

from instar.backends import Backend
from instar.behaviours.pursuit.settings import Control
from instar.circuits.gain_field.circuit import CELLS, HEAD_RAD, VISUAL_RAD, GainField, tuning, width
from instar.core.arrays import Floats, Ints
from instar.core.findings import Reproduction, Row, summarised
from instar.core.seeds import stream
from instar.core.settings import BackendName
from instar.papers.dragonfly import figures
from instar.papers.dragonfly.flights import fly

SEEDS = 40
REQUESTS, SPAN_RAD = 500, np.radians(45)
RULES: dict[str, tuple[str, dict[str, Any]]] = {
    "gain_field": ("gain field with steady gaze", {}),
    "pure_pursuit": ("pure pursuit", {"controller": "pure_pursuit"}),
    "poster": ("poster's rule", {"controller": "poster"}),
    "poster_damped": (
        "poster's rule at half head gain",
        {"controller": "poster", "control": {"poster_head_gain": 0.5}},
    ),
}


def reproduce(data: Path | None, seeds: int | None) -> Reproduction:
    """Run every experiment, on at most `seeds` flights a rule. All is simulated: no `data`."""
    result = Reproduction()
    result.figures["tuning"] = figures.tuning_curves()
    result.figures["gain_fields"] = figures.gain_fields(GainField(1.0, -1.0))
    _decoding(result)
    _navigation(result, range(min(SEEDS, seeds or SEEDS)))
    result.notes.append(
        "The poster gives no grids, widths, epsilon or head gain, so those are ours. Its "
        "recordings from dragonflies are not reproduced."
    )
    return result


def _decoding(result: Reproduction) -> None:
    requests = stream(0, "requests").uniform(-SPAN_RAD, SPAN_RAD, (REQUESTS, 4))
    x, y = requests[:, :2].ravel(), requests[:, 2:].ravel()
    poster, flown = GainField(1.0, -1.0), GainField(Control().gain, 1.0)

    def answers(field: GainField, name: BackendName) -> Floats:
        with Backend(field, name) as backend:
            return np.concatenate([backend.infer(request).response for request in requests])

    def add(name: str, meaning: str, errors_rad: Floats) -> float:
        rms_deg = float(np.degrees(np.sqrt(np.mean(errors_rad**2))))
        result.rows.append(Row(f"{name}_deg", None, rms_deg, None, meaning))
        return rms_deg

    forms = {
        "printed_half": ("as printed, epsilon 0.5", printed_turn(x, y, 0.5)),
        "printed_two": ("as printed, epsilon 2", printed_turn(x, y, 2.0)),
        "tangent": ("divided by epsilon", printed_turn(x, y, 2.0, divided=True)),
        "angle": ("angle grids", answers(poster, "cpu")),
        "chip": ("chip form", answers(poster, "emulator")),
    }
    rms = {
        name: add(f"decode_{name}", f"RMS error of x - y, {title}", turns - (x - y))
        for name, (title, turns) in forms.items()
    }
    result.figures["decoding"] = figures.decoding(x - y, dict(forms.values()))
    turns, wanted = answers(flown, "cpu"), flown.visual_gain * x + y
    title = f"RMS error of {flown.visual_gain} x + y"
    add("decode_flown_angle", f"{title}, angle grids", turns - wanted)
    add("decode_flown_chip", f"{title}, chip form", answers(flown, "emulator") - wanted)
    dense = dense_turn(flown, requests[:20]).ravel()
    add("dense_gap", "RMS gap between the dense and factorised forms", dense - turns[: len(dense)])
    result.notes.append(
        f"The printed equations miss the turn by {rms['printed_half']:.0f} degrees RMS at epsilon "
        f"0.5, and by {rms['tangent']:.0f} once divided by epsilon, since tangents do not subtract "
        f"as angles do. Grids of angles miss it by {rms['angle']:.2g}."
    )


def _navigation(result: Reproduction, seeds: range) -> None:
    flights, captured, rate_deg_s = {}, {}, {}
    for name, (title, changes) in RULES.items():
        flown = flights[title] = [fly(changes, seed) for seed in seeds]
        rates = [flight.sight_rate_deg_s() for flight in flown]
        captured[name] = float(np.mean([flight.captured for flight in flown]))
        rate_deg_s[name] = float(np.mean(rates))
        who = f"{title}; n = {len(seeds)}"
        turning = f"Turn rate of the line of sight, {title}"
        result.rows += [
            summarised(f"sight_{name}_deg_s", None, rates, turning),
            Row(f"capture_{name}", None, captured[name], None, f"First-pass capture, {who}"),
        ]
    result.figures["trajectories"] = figures.trajectories(flights)
    result.figures["line_of_sight"] = figures.line_of_sight(flights)
    result.notes.append(
        f"The poster's head rule captures {captured['poster']:.0%} of straight-flying prey on the "
        f"first pass when the head undoes each whole turn, and {captured['poster_damped']:.0%} "
        f"when it undoes half. Steady gaze, our extension, captures {captured['gain_field']:.0%}."
    )
    result.notes.append(
        f"With steady gaze the line of sight turns at {rate_deg_s['gain_field']:.0f} degrees/s, "
        f"and in pure pursuit at {rate_deg_s['pure_pursuit']:.0f}. In exact parallel navigation "
        "it would not turn."
    )


def printed_turn(x_rad: Floats, y_rad: Floats, epsilon: float, *, divided: bool = False) -> Floats:
    """The turn on one axis by the poster's printed equations, which should be x - y.

    Cells tile a flat screen `epsilon` away. `divided` supplies the 1 / epsilon that the printed
    arctangent lacks. The poster gives no grids: these have our number of cells, see 60 degrees,
    and let the motor cells span every difference.
    """
    screen = epsilon * np.tan(VISUAL_RAD[-1]) * np.linspace(-1, 1, CELLS)
    motor = 2 * screen
    image, fovea = (tuning(epsilon * np.tan(angle), screen) for angle in (x_rad, y_rad))
    variance = 2 * width(screen) ** 2 + width(motor) ** 2
    weights = np.exp(-((screen[:, None, None] - screen[:, None] - motor) ** 2) / (2 * variance))
    rates = np.einsum("ni,nj,ijk->nk", image, fovea, weights, optimize=True)
    return np.arctan(rates @ motor / rates.sum(axis=1) / (epsilon if divided else 1))


def _sheet(preferred_rad: Floats) -> Floats:
    """Each pair of azimuth and elevation, shape (cells^2, 2)."""
    return np.stack(np.meshgrid(preferred_rad, preferred_rad, indexing="ij"), -1).reshape(-1, 2)


def dense_motor(field: GainField, requests: Floats, cells: Ints) -> Floats:
    """Some motor cells of the circuit whose populations are sheets, shape (requests, cells).

    The weights are made for one motor cell at a time: all 441^3 would take 690 MB.
    """
    visual_rad, head_rad = _sheet(VISUAL_RAD), _sheet(HEAD_RAD)
    widths = width(VISUAL_RAD), width(HEAD_RAD)
    visual = _gaussian(visual_rad - requests[:, None, :2], widths[0] ** 2)
    head = _gaussian(head_rad - requests[:, None, 2:], widths[1] ** 2)
    turns_rad = field.visual_gain * visual_rad[:, None] + field.head_gain * head_rad
    variance = (field.visual_gain * widths[0]) ** 2 + (field.head_gain * widths[1]) ** 2
    variance += width(field.motor_rad) ** 2
    rates = [
        (visual @ _gaussian(turns_rad - preferred, variance) * head).sum(axis=1)
        for preferred in _sheet(field.motor_rad)[cells]
    ]
    return np.stack(rates, axis=1)


def dense_turn(field: GainField, requests: Floats) -> Floats:
    """The centre of mass of the whole motor sheet, shape (requests, 2)."""
    rates = dense_motor(field, requests, np.arange(CELLS**2))
    return rates @ _sheet(field.motor_rad) / rates.sum(axis=1, keepdims=True)


def _gaussian(offsets: Floats, variance: float) -> Floats:
    return np.exp((offsets[..., 0] ** 2 + offsets[..., 1] ** 2) / (-2 * variance))
