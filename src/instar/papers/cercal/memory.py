"""How many weights a multi-layer perceptron (MLP) needs to match the TAG (section 3.2)."""

from collections.abc import Mapping, Sequence

import numpy as np

from instar.circuits.cercal.tag import FULL, TerminalGanglion
from instar.core.findings import Reproduction, Row, summarised
from instar.papers.cercal import figures
from instar.papers.cercal.training import fit_perceptrons
from instar.papers.cercal.trials import Classifier, Trials

# Each by the number of hidden layers.
WIDTHS = {1: (2, 4, 8, 16, 32, 64, 128, 256), 3: (2, 4, 8, 16, 32, 64)}
PUBLISHED_MATCH = {1: 256, 3: 32}
L1_PENALTY = {1: 1e-3, 3: 3e-4}  # three times more costs accuracy before any pruning

PUBLISHED_BEST_FPR = 0.03
PRUNED_SHARES = 1 - np.geomspace(1, 0.005, 24)


def sizes(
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


def pruning(result: Reproduction, trials: Trials, tags: Sequence[TerminalGanglion]) -> None:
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
