"""The experiments of Dalgaty et al., sections 2.6 and 3. Each seed draws new snapshots."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from instar.circuits.cercal.tag import FULL, VARIANTS, TerminalGanglion
from instar.core.findings import Reproduction, Row, summarised
from instar.core.seeds import stream
from instar.papers.cercal import figures
from instar.papers.cercal.scores import false_positive_rates
from instar.papers.cercal.starts import RANDOM, SMALL_RANDOM, starts
from instar.papers.cercal.trials import Classifier, Trials

SEEDS = 10
NOISE_LEVELS, NOISE_DRAWS = (0.0, 0.05, 0.1, 0.2, 0.3, 0.5), 10
NAMES = {"I": "i", "I+L": "il", "I+G": "ig", FULL: "full", "logistic": "logistic"}

PUBLISHED_FPR, PUBLISHED_SYNAPSES = {FULL: 0.07}, {FULL: 63}


def reproduce(data: Path | None, seeds: int | None) -> Reproduction:
    """Run every experiment, on at most `seeds` seeds. All input is simulated: `data` is unused."""
    from instar.papers.cercal import memory, training

    trials = Trials(range(min(SEEDS, seeds or SEEDS)))
    history = training.fit_tags(trials.learn, starts(trials.learn))
    tags = {variant: history[variant][-1] for variant in VARIANTS}
    logistic = [training.fit_logistic(learn) for learn in trials.learn.values()]
    models: dict[str, Sequence[Classifier]] = {**tags, "logistic": logistic}

    result = Reproduction()
    _ablation(result, trials, models)
    _random_starts(result, trials, history)
    memory.sizes(result, trials, {name: models[name] for name in (FULL, "logistic")})
    memory.pruning(result, trials, tags[FULL])
    _weight_noise(result, trials, tags[FULL])
    result.figures["weights"] = figures.weights(tags[FULL])
    result.notes.append(
        "The paper leaves out most constants of its hair model. Ours set how hard the task is, so "
        "the order of the models says more than the nearness of any one rate to the paper's."
    )
    return result


def _ablation(
    result: Reproduction, trials: Trials, models: Mapping[str, Sequence[Classifier]]
) -> None:
    fprs = {name: trials.fprs(fitted) for name, fitted in models.items()}
    for name, fitted in models.items():
        key, count = NAMES[name], fitted[0].synapses()
        meaning = f"Tolerated FPR at TPR 0.95, {name}"
        result.rows += [
            summarised(f"fpr_{key}", PUBLISHED_FPR.get(name), fprs[name], meaning),
            Row(f"synapses_{key}", PUBLISHED_SYNAPSES.get(name), count, None, f"Weights, {name}"),
            summarised(f"aic_{key}", None, trials.aics(fitted), f"AIC, {name}"),
        ]
    meaning = f"Tolerated FPR of I over that of {FULL}; above 3 in the paper"
    result.rows.append(summarised("fpr_ratio", None, fprs["I"] / fprs[FULL], meaning))
    order = sorted(fprs, key=lambda name: fprs[name].mean())
    result.notes.append(
        f"Best to worst by tolerated FPR: {', '.join(order)}. In the paper: {FULL}, I+L, I+G, "
        "logistic, I."
    )

    tpr = np.linspace(0, 1, 401)
    curves = {
        name: np.mean(
            [
                false_positive_rates(model.logit(test.inputs), test.attack, tpr)
                for model, test in zip(fitted, trials.test, strict=True)
            ],
            axis=0,
        )
        for name, fitted in models.items()
    }
    result.figures["ablation"] = figures.ablation(tpr, curves, fprs)


def _random_starts(
    result: Reproduction,
    trials: Trials,
    history: Mapping[str, Sequence[Sequence[TerminalGanglion]]],
) -> None:
    curves = {
        title: np.array([trials.fprs(tags) for tags in history[name]])
        for title, name in (("structured", FULL), (RANDOM, RANDOM), (SMALL_RANDOM, SMALL_RANDOM))
    }
    for name in (RANDOM, SMALL_RANDOM):
        key, fprs = name.replace(" ", "_"), curves[name][-1]
        meaning = f"Tolerated FPR, {FULL} from a {name} start"
        result.rows.append(summarised(f"fpr_{key}_start", None, fprs, meaning))
        worse = float(np.mean(fprs > curves["structured"][-1]))
        meaning = f"Share of seeds on which a {name} start ends worse than the structured one"
        result.rows.append(Row(f"worse_{key}_start", None, worse, None, meaning))
    result.figures["starts"] = figures.starts(curves)


def _weight_noise(result: Reproduction, trials: Trials, tags: Sequence[TerminalGanglion]) -> None:
    generators = [stream(seed, "weight noise") for seed in trials.learn]

    def disturbed(level: float) -> list[TerminalGanglion]:
        return [
            TerminalGanglion(
                **{name: w * rng.normal(1, level, w.shape) for name, w in tag.arrays().items()}
            )
            for tag, rng in zip(tags, generators, strict=True)
        ]

    fprs = np.mean(
        [[trials.fprs(disturbed(level)) for level in NOISE_LEVELS] for _ in range(NOISE_DRAWS)],
        axis=0,
    )
    for level, found in zip(NOISE_LEVELS[1:], fprs[1:], strict=True):
        meaning = f"Tolerated FPR, {FULL} with {level:.0%} noise on each weight"
        result.rows.append(summarised(f"fpr_noise_{100 * level:.0f}", None, found, meaning))
    result.figures["weight_noise"] = figures.weight_noise(NOISE_LEVELS, fprs)
