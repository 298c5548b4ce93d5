"""The experiments of section 5.1, on Fisher's irises."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from sklearn.datasets import load_iris
from sklearn.metrics import matthews_corrcoef

from instar.behaviours.wall_following.examples import Examples
from instar.behaviours.wall_following.training import tree_answers
from instar.circuits.mushroom_body.cell import STEP_MS
from instar.core.findings import Reproduction, summarised
from instar.core.seeds import stream
from instar.papers.mushroom_body import figures
from instar.papers.mushroom_body.methods import fitted, neural_gas_answers, winners

# Table 1, by lattice side: R_K of the lattice, of the pruned lattice and of Neural Gas.
TABLE_1 = {
    4: (0.683, 0.632, 0.92),
    6: (0.830, 0.837, 0.92),
    8: (0.899, 0.886, 0.97),
    12: (0.943, 0.939, 1.0),
    16: (0.978, 0.979, 0.99),
}
# Table 2, by pruning threshold in percent: R_K, and the share of weights removed.
TABLE_2 = {5: (0.89, 0.020), 10: (0.85, 0.052), 30: (0.48, 0.144), 50: (0.26, 0.215)}
TABLE_1_PRUNING = 0.05  # not stated; the only threshold of table 2 that agrees with table 1
SHORT_STEPS = 400  # section 5.1 cuts the window to 32 ms just before it gives these tables


def sizes(result: Reproduction, seeds: range) -> None:
    """Add table 1, with both of the paper's windows, since it does not say which it used."""
    kinds = {
        "iris_{}": "lattice, 32 ms",
        "iris_{}_80ms": "lattice, 80 ms",
        "iris_{}_pruned": "pruned lattice, 32 ms",
        "neural_gas_{}": "Neural Gas",
    }
    table = {side: (whole, whole, *others) for side, (whole, *others) in TABLE_1.items()}
    scores = np.empty((len(kinds), len(TABLE_1), len(seeds)))
    for index, (side, published) in enumerate(table.items()):
        for seed in seeds:
            learn, test = _iris(seed)
            network = fitted(learn, side, seed, steps=SHORT_STEPS)
            activity = network.activity(test.samples)
            answers = (
                network.readout.scores(activity).argmax(axis=1),
                winners(fitted(learn, side, seed), test),
                network.readout.pruned(TABLE_1_PRUNING).scores(activity).argmax(axis=1),
                neural_gas_answers(learn, test, side * side, stream(seed, "neural gas")),
            )
            scores[:, index, seed] = [matthews_corrcoef(test.labels, said) for said in answers]
        size = f"{side}x{side}"
        result.rows += [
            summarised(name.format(size), paper, list(values), f"Iris R_K, {size} {kind}")
            for (name, kind), paper, values in zip(
                kinds.items(), published, scores[:, index], strict=True
            )
        ]
    result.figures["iris_sizes"] = figures.sizes(list(kinds.values()), scores, table)


def pruning(result: Reproduction, seeds: range) -> None:
    """Add table 2, and the output traces of figure 4."""
    r_k, removed = defaultdict(list), defaultdict(list)
    for seed in seeds:
        learn, test = _iris(seed)
        network = fitted(learn, 8, seed, steps=SHORT_STEPS)
        activity = network.activity(test.samples)
        for percent in TABLE_2:
            readout = network.readout.pruned(percent / 100)
            answers = readout.scores(activity).argmax(axis=1)
            r_k[percent].append(matthews_corrcoef(test.labels, answers))
            removed[percent].append(np.mean(readout.weights == 0))
        if seed == seeds[0]:
            result.figures["iris_outputs"] = figures.outputs(
                network, test, load_iris().target_names
            )
    for percent, (paper_r_k, paper_removed) in TABLE_2.items():
        name, where = f"pruning_{percent}", f"8x8, pruned at {percent}% of the mean weight"
        result.rows += [
            summarised(name, paper_r_k, r_k[percent], f"Iris R_K, {where}"),
            summarised(
                f"{name}_removed", paper_removed, removed[percent], f"Share removed, {where}"
            ),
        ]


def membranes(result: Reproduction, seeds: range) -> None:
    """Add figure 3, and measure how sparse the activity that it shows is."""
    active, early_hz, late_hz = [], [], []
    for seed in seeds:
        learn, test = _iris(seed)
        network = fitted(learn, 8, seed)
        short = replace(network, steps=SHORT_STEPS)
        whole, early = (
            np.array([each.window(sample).counts for sample in test.samples])
            for each in (network, short)
        )
        active.append(np.mean(whole > 0))
        early_hz.append(1000 * early.mean() / (short.steps * STEP_MS))
        late_hz.append(1000 * (whole - early).mean() / ((network.steps - short.steps) * STEP_MS))
        if seed == seeds[0]:
            result.figures["iris_membranes"] = figures.membranes(network, test.samples[0])
    result.rows += [
        summarised("active_share", None, active, "Share of cells that fire on Iris, 8x8, 80 ms"),
        summarised("rate_early_hz", None, early_hz, "Mean firing rate on Iris, 8x8, up to 32 ms"),
        summarised(
            "rate_late_hz", None, late_hz, "Mean firing rate on Iris, 8x8, from 32 to 80 ms"
        ),
    ]


def variants(result: Reproduction, seeds: range) -> None:
    """Add both readings of the weights' signs, in the full window, and a decision tree."""
    r_k, rate_hz = defaultdict(list), defaultdict(list)
    for seed in seeds:
        learn, test = _iris(seed)
        networks = {
            "dale": fitted(learn, 8, seed),
            "mixed": fitted(learn, 8, seed, dale=False),
        }
        for kind, network in networks.items():
            r_k[kind].append(matthews_corrcoef(test.labels, winners(network, test)))
            spikes = np.mean([network.window(sample).counts for sample in test.samples])
            rate_hz[kind].append(1000 * spikes / (network.steps * STEP_MS))
        r_k["tree"].append(matthews_corrcoef(test.labels, tree_answers(learn, test, seed)))
    result.rows += [
        summarised(
            "iris_8x8_mixed", None, r_k["mixed"], "Iris R_K, 8x8, 80 ms, a sign for each synapse"
        ),
        summarised("iris_tree", None, r_k["tree"], "Iris R_K, decision tree"),
        summarised("rate_hz", None, rate_hz["dale"], "Mean firing rate on Iris, 8x8, 80 ms"),
        summarised("rate_mixed_hz", None, rate_hz["mixed"], "The same, a sign for each synapse"),
    ]


def _iris(seed: int) -> tuple[Examples, Examples]:
    return Examples(*load_iris(return_X_y=True)).split_at_random(stream(seed, "split"))
