"""Fit the detectors, set each threshold for a rate of false jumps, and score them."""

from collections.abc import Callable
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn

from instar.backends.emulator import Emulator
from instar.behaviours.escape import examples, model
from instar.behaviours.escape.examples import Streams
from instar.behaviours.escape.model import AnyGanglion, Detectors
from instar.behaviours.escape.settings import Settings
from instar.circuits.cercal.chip import chip_form
from instar.circuits.cercal.circuit import BEARING_UNITS, COMPASS, Ganglion, RoomGanglion
from instar.circuits.cercal.tag import INPUTS, TerminalGanglion
from instar.circuits.cercal.training import RingModule, TagModule
from instar.core.arrays import Bools, Floats, Floats32
from instar.core.errors import InputError
from instar.core.findings import Trained
from instar.core.seeds import stream

_ATTACKS_PER_MINUTE = 10
_ROUNDS = 4
_HARD_NEGATIVES = 3000  # added in each round
_DECAY = 0.5
_BEARING_STEPS = 6000
_VOTING_STEPS, _DIRECTION_WEIGHT = 6, 10.0
_RECHECKED = 0.01  # of the steps: those nearest a jump, which the chip form then scores itself
Score = Callable[[Floats32], Floats]


def train(settings: Settings) -> Trained:
    """Fit on one set of streams, set the thresholds on a second, and score on a third.

    Examples are streams: trained on snapshots, the ganglion would jump at every gust.
    """
    torch.manual_seed(settings.seed)
    rng, minutes = stream(settings.seed, "training"), settings.training.minutes
    count = round(minutes * _ATTACKS_PER_MINUTE)
    calm, attacks = examples.wind(settings, minutes, rng), examples.attacks(settings, count, rng)
    module, linear = RingModule() if settings.in_a_room else TagModule(), nn.Linear(INPUTS, 1)
    also = partial(_misdirection, module, attacks) if settings.in_a_room else float
    _fit(module, lambda x: module(x)[0], calm, attacks, rng, also)
    _fit(linear, lambda x: linear(x)[..., 0], calm, attacks, rng)
    tag, logistic = module.export(), linear.weight.detach().double().numpy()[0]

    calm = examples.wind(settings, minutes, rng)
    allowed = max(1, round(minutes * settings.training.false_jumps_per_min))
    float_threshold = _threshold_for(_peaks(tag.logit, calm), allowed)
    usual = tag.logit(calm.inputs[:200].astype(np.float64))
    chip = _chip_score(tag, float(np.quantile(usual, 1 - _RECHECKED)), float(float_threshold))
    shared = tag, float_threshold, _threshold_for(_peaks(chip, calm), allowed)
    ganglion: AnyGanglion
    if settings.in_a_room:
        ganglion = RoomGanglion(*shared, COMPASS)
    else:
        all_round = settings.predator.model_copy(update={"angle_deg": (30.0, 330.0)})
        seen = examples.attacks(settings.model_copy(update={"predator": all_round}), 4 * count, rng)
        ganglion = Ganglion(*shared, *_fit_bearing(*_at_trigger(tag, float_threshold, seen)))
    detectors = Detectors(
        ganglion,
        logistic,
        _threshold_for(_peaks(lambda inputs: inputs @ logistic, calm), allowed),
        _threshold_for(calm.sudden_m_s.max(axis=1), allowed),
    )

    calm, attacks = examples.wind(settings, minutes, rng), examples.attacks(settings, count, rng)
    return Trained(model.arrays(detectors), _scores(detectors, chip, calm, attacks, minutes))


def _fit(
    module: nn.Module,
    logit: Callable[[Tensor], Tensor],
    calm: Streams,
    attacks: Streams,
    rng: np.random.Generator,
    also: Callable[[], Tensor | float] = float,
) -> None:
    """An attack needs one high step before its deadline; wind must have none.

    `also` is a further loss.
    """
    background, windows = (
        torch.from_numpy(calm.inputs).flatten(0, 1),
        torch.tensor(attacks.inputs[:, -2:]),
    )
    negatives = background[rng.integers(len(background), size=_HARD_NEGATIVES)]
    for _ in range(_ROUNDS):
        optimiser = torch.optim.LBFGS(
            module.parameters(), max_iter=250, line_search_fn="strong_wolfe"
        )

        def loss(negatives: Tensor = negatives) -> Tensor:
            module.zero_grad()
            missed = nn.functional.softplus(-logit(windows).amax(dim=1)).sum()
            false = nn.functional.softplus(logit(negatives)).sum()
            # Small weights also keep the chip form's rounding small.
            size = sum(weights.square().sum() for weights in module.parameters())
            total = (missed + false + _DECAY * size + also()) / len(windows)
            total.backward()
            return total

        optimiser.step(loss)
        with torch.no_grad():
            scores = torch.cat([logit(part) for part in background.split(50_000)])
        negatives = torch.cat([negatives, background[scores.topk(_HARD_NEGATIVES).indices]])


def _misdirection(module: TagModule, attacks: Streams) -> Tensor:
    """A loss on how far the directional cells' vote is from each attack's bearing."""
    assert attacks.bearings_rad is not None
    _, active = module(torch.tensor(attacks.inputs[:, -_VOTING_STEPS:]))
    towards = np.c_[np.cos(attacks.bearings_rad), np.sin(attacks.bearings_rad)]
    votes = active @ torch.tensor(COMPASS).float()
    agreement = torch.cosine_similarity(
        votes, torch.tensor(towards)[:, None].float(), dim=-1, eps=0.1
    )
    return _DIRECTION_WEIGHT * (1 - agreement).mean(dim=1).sum()


def _fit_bearing(inputs: Floats32, bearings_rad: Floats) -> tuple[Floats, Floats]:
    hidden, out = nn.Linear(INPUTS, BEARING_UNITS), nn.Linear(BEARING_UNITS, 2, bias=False)
    network = nn.Sequential(hidden, nn.Tanh(), out)
    x, y = torch.tensor(inputs), torch.tensor(np.c_[np.cos(bearings_rad), np.sin(bearings_rad)])
    optimiser = torch.optim.Adam(network.parameters(), 0.03)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, _BEARING_STEPS)
    for batch in torch.randint(len(x), (_BEARING_STEPS, 256)):
        optimiser.zero_grad()
        (network(x[batch]) - y[batch]).norm(dim=1).mean().backward()
        optimiser.step()
        schedule.step()
    weights = torch.cat([hidden.weight.T, hidden.bias[None]]), out.weight.T
    return weights[0].detach().double().numpy(), weights[1].detach().double().numpy()


def _chip_score(tag: TerminalGanglion, floor: float, centre: float) -> Score:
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


def _peaks(score: Callable[..., Floats], data: Streams) -> Floats:
    """Each stream's highest score. False jumps are so rare that a stream has at most one."""
    return np.array([score(inputs).max() for inputs in data.inputs])


def _threshold_for(peaks: Floats | Floats32, allowed: int) -> Floats:
    return np.array(np.sort(peaks)[-min(allowed, len(peaks))], np.float64)


def _at_trigger(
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


def _scores(
    detectors: Detectors, chip: Score, calm: Streams, attacks: Streams, minutes: float
) -> dict[str, float]:
    ganglion, logistic = detectors.ganglion, detectors.logistic

    def jumps(data: Streams) -> dict[str, Bools]:
        return {
            "tag": _peaks(ganglion.tag.logit, data) > ganglion.float_threshold,
            "chip": _peaks(chip, data) > ganglion.chip_threshold,
            "logistic": _peaks(lambda x: x @ logistic, data) > detectors.logistic_threshold,
            "threshold": data.sudden_m_s.max(axis=1) > detectors.air_threshold_m_s,
        }

    inputs, bearings_rad = _at_trigger(ganglion.tag, ganglion.float_threshold, attacks)
    felt = inputs.astype(np.float64)
    guesses_rad = ganglion.bearing_rad(felt, ganglion.respond(felt))
    errors = np.angle(np.exp(1j * (guesses_rad - bearings_rad)))
    return (
        {f"{name}_in_time": float(jumped.mean()) for name, jumped in jumps(attacks).items()}
        | {f"{name}_false_per_min": float(j.sum() / minutes) for name, j in jumps(calm).items()}
        | {"direction_error_deg": float(np.degrees(abs(errors)).mean())}
    )
