"""The experiments of Dalgaty et al., sections 2.6 and 3. Each seed draws new snapshots."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from instar.circuits.cercal.tag import FULL, VARIANTS, TerminalGanglion
from instar.core.findings import Reproduction, Row, summarised
from instar.core.seeds import stream
from instar.papers.cercal import figures
from instar.papers.cercal.scores import Classifier, Trials, false_positive_rates
from instar.papers.cercal.training import (
    RANDOM,
    SMALL_RANDOM,
    fit_logistic,
    fit_perceptrons,
    fit_tags,
    starts,
)

SEEDS = 10
NOISE_LEVELS, NOISE_DRAWS = (0.0, 0.05, 0.1, 0.2, 0.3, 0.5), 10
NAMES = {"I": "i", "I+L": "il", "I+G": "ig", FULL: "full", "logistic": "logistic"}

PUBLISHED_FPR, PUBLISHED_SYNAPSES = {FULL: 0.07}, {FULL: 63}

# Multi-layer perceptrons (MLPs), each by the number of hidden layers.
WIDTHS = {1: (2, 4, 8, 16, 32, 64, 128, 256), 3: (2, 4, 8, 16, 32, 64)}
PUBLISHED_MATCH = {1: 256, 3: 32}
L1_PENALTY = {1: 1e-3, 3: 3e-4}  # three times more costs accuracy before any pruning

PUBLISHED_BEST_FPR = 0.03
PRUNED_SHARES = 1 - np.geomspace(1, 0.005, 24)


def reproduce(data: Path | None, seeds: int | None) -> Reproduction:
    """Run every experiment, on at most `seeds` seeds. All input is simulated: `data` is unused."""
    trials = Trials(range(min(SEEDS, seeds or SEEDS)))
    history = fit_tags(trials.learn, starts(trials.learn))
    tags = {variant: history[variant][-1] for variant in VARIANTS}
    logistic = [fit_logistic(learn) for learn in trials.learn.values()]
    models: dict[str, Sequence[Classifier]] = {**tags, "logistic": logistic}

    result = Reproduction()
    _ablation(result, trials, models)
    _random_starts(result, trials, history)
    _sizes(result, trials, {name: models[name] for name in (FULL, "logistic")})
    _pruning(result, trials, tags[FULL])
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


def _sizes(
    result: Reproduction, trials: Trials, references: Mapping[str, Sequence[Classifier]]
) -> None:
    """Figures 7 and 8: MLPs of growing width, against the full TAG among `references`."""
    tag_fpr, tag_synapses = trials.fprs(references[FULL]).mean(), references[FULL][0].synapses()
    curves, rows = {}, []
    for depth, widths in WIDTHS.items():
        fitted = [fit_perceptrons(trials.learn, [width] * depth) for width in widths]
        synapses = [networks[0].synapses() for networks in fitted]
        fprs = np.array([trials.fprs(networks) for networks in fitted])
        aics = np.array([trials.aics(networks) for networks in fitted])
        curves[f"MLP, depth {depth}"] = synapses, fprs, aics
        for width, count, found in zip(widths, synapses, fprs, strict=True):
            meaning = f"Tolerated FPR, MLP {depth}x{width} with {count} weights"
            rows.append(summarised(f"fpr_mlp{depth}_{width}", None, found, meaning))
        best = int(aics.mean(axis=1).argmin())
        meaning = f"AIC, MLP {depth}x{widths[best]}, the lowest of its depth"
        result.rows.append(summarised(f"aic_mlp{depth}", None, aics[best], meaning))

        matches = np.flatnonzero(fprs.mean(axis=1) <= tag_fpr)
        if not len(matches):
            result.notes.append(f"No MLP of depth {depth} matches {FULL}.")
            continue
        width, ratio = widths[matches[0]], synapses[matches[0]] / tag_synapses
        meaning = f"Narrowest MLP of depth {depth} to match {FULL}"
        result.rows.append(Row(f"match_mlp{depth}", PUBLISHED_MATCH[depth], width, None, meaning))
        result.notes.append(
            f"An MLP of depth {depth} matches {FULL} with {ratio:.1f} times its weights. The "
            "paper finds 10 to 100 times."
        )
    lowest = min(rows, key=lambda row: row.measured)
    meaning = f"The best MLP. {lowest.meaning}"
    rows.append(Row("fpr_mlp_best", PUBLISHED_BEST_FPR, lowest.measured, lowest.sd, meaning))
    result.rows += rows
    for name, models in references.items():
        curves[name] = [models[0].synapses()], trials.fprs(models)[None], trials.aics(models)[None]
    result.figures["sizes"] = figures.sizes(curves)


def _pruning(result: Reproduction, trials: Trials, tags: Sequence[TerminalGanglion]) -> None:
    """Figure 9: the MLPs that the paper prunes, trained with and without an L1 penalty."""
    tag_fpr = float(trials.fprs(tags).mean())
    curves = {}
    for depth, width in PUBLISHED_MATCH.items():
        for suffix, l1 in (("", 0.0), ("_l1", L1_PENALTY[depth])):
            fitted = fit_perceptrons(trials.learn, [width] * depth, l1)
            pruned = [[network.pruned(share) for network in fitted] for share in PRUNED_SHARES]
            synapses = [networks[0].synapses() for networks in pruned]
            fprs = np.array([trials.fprs(networks) for networks in pruned])
            title = f"MLP {depth}x{width}{' with L1' if l1 else ''}"
            curves[title] = synapses, fprs
            steps = int(np.cumprod(fprs.mean(axis=1) <= tag_fpr).sum())
            if not steps:
                result.notes.append(f"{title} is worse than {FULL} before any pruning.")
                continue
            meaning = f"Weights of {title}, pruned while it matches {FULL}; above 630 in the paper"
            name = f"pruned_mlp{depth}{suffix}"
            result.rows.append(Row(name, None, synapses[steps - 1], None, meaning))
    result.figures["pruning"] = figures.pruning(curves, tags[0].synapses(), tag_fpr)
