"""The experiments of Arena et al., section 5. Each seed draws a new lattice and a new split."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from sklearn.datasets import load_breast_cancer, load_iris
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import confusion_matrix
from sklearn.preprocessing import minmax_scale

from instar.behaviours.wall_following.examples import Examples, read_recordings
from instar.behaviours.wall_following.training import fit_body, tree_answers
from instar.circuits.mushroom_body.training import responses
from instar.core.arrays import Floats, Ints
from instar.core.errors import InputError
from instar.core.findings import Reproduction, Row, summarised
from instar.core.seeds import stream
from instar.importers.distances import LABELS
from instar.papers.mushroom_body import figures, iris
from instar.papers.mushroom_body.methods import fitted, ridge_answers, winners

IRIS_SEEDS, WDBC_SEEDS, WALL_SEEDS, CHIP_SEEDS = 20, 10, 3, 1
WALL_FILE = "sensor_readings_4.data"

WDBC_ACCURACY, WALL_ACCURACY = 0.9684, 0.8912


def reproduce(data: Path | None, seeds: int | None) -> Reproduction:
    """Run every experiment, on at most `seeds` seeds. `data` holds the wall recordings."""
    recordings = None if data is None else read_recordings(_find_recordings(data))

    def capped(count: int) -> range:
        return range(min(count, seeds or count))

    result = Reproduction()
    _components(result, recordings)
    iris.sizes(result, capped(IRIS_SEEDS))
    iris.pruning(result, capped(IRIS_SEEDS))
    iris.membranes(result, capped(IRIS_SEEDS))
    iris.variants(result, capped(IRIS_SEEDS))
    _breast_cancer(result, capped(WDBC_SEEDS))
    if recordings is None:
        result.notes.append(
            f"Wall following is left out: give --data, a folder that holds {WALL_FILE} "
            "(UCI data set 194)."
        )
    else:
        _wall(result, recordings, capped(WALL_SEEDS), capped(CHIP_SEEDS))
    result.notes += _departures(result.rows)
    return result


def _breast_cancer(result: Reproduction, seeds: range) -> None:
    examples = Examples(*load_breast_cancer(return_X_y=True))
    lattice, tree = [], []
    for seed in seeds:
        learn, test = examples.split_at_random(stream(seed, "split"))
        lattice.append(np.mean(winners(fitted(learn, 16, seed), test) == test.labels))
        tree.append(np.mean(tree_answers(learn, test, seed) == test.labels))
    result.rows += [
        summarised("wdbc", WDBC_ACCURACY, lattice, "Breast cancer accuracy, 16x16"),
        summarised("wdbc_tree", None, tree, "Breast cancer accuracy, decision tree"),
    ]


def _wall(result: Reproduction, recordings: Examples, seeds: range, chip_seeds: range) -> None:
    methods = {
        "paper_8x8": "paper coding, 8x8",
        "paper": "paper coding, 16x16",
        "improved": "receptive fields, 16x16",
        "chip": "chip form, 16x16",
        "ridge": "receptive fields, no lattice",
        "tree": "decision tree",
    }
    for split, title in (("random", "random split"), ("time", "split by time")):
        matrices = defaultdict(list)
        for seed in seeds:
            learn, test = (
                recordings.split_by_time()
                if split == "time"
                else recordings.split_at_random(stream(seed, "split"))
            )
            answers = {
                "paper_8x8": winners(fitted(learn, 8, seed), test),
                "paper": winners(fitted(learn, 16, seed), test),
                "improved": winners(fitted(learn, 16, seed, coding="fields"), test),
            }
            if split == "time" and seed in chip_seeds:
                form = fit_body(learn, coding="fields", side=16, seed=seed).chip_form()
                answers["chip"] = responses(form, test.samples).argmax(axis=1)
            answers["ridge"] = ridge_answers(learn, test)
            answers["tree"] = tree_answers(learn, test, seed)
            for method, said in answers.items():
                matrix = confusion_matrix(test.labels, said, labels=range(len(LABELS)))
                matrices[method].append(matrix)
        for method, found in matrices.items():
            name = f"wall_{method}_{split}"
            paper = WALL_ACCURACY if name == "wall_paper_random" else None
            accuracy = [np.trace(matrix) / matrix.sum() for matrix in found]
            meaning = f"Wall accuracy, {methods[method]}, {title}"
            result.rows.append(summarised(name, paper, accuracy, meaning))
        result.figures[f"wall_confusion_{split}"] = figures.confusions(
            {methods[method]: np.sum(found, axis=0) for method, found in matrices.items()},
            f"Wall following, {title}: test rows of all seeds",
        )
    result.notes.append(
        "The wall labels are a rule of three thresholds on the front and left distances, so a "
        "decision tree learns them almost exactly. The lattice approximates that rule."
    )


def _departures(rows: list[Row]) -> list[str]:
    """Name the published figures that lie further from ours than the seeds' own spread."""
    apart = [
        f"{row.name} ({row.measured:.3f} against {row.paper:.3f})"
        for row in rows
        if row.paper is not None and row.sd is not None and abs(row.measured - row.paper) > row.sd
    ]
    if not apart:
        return []
    return [f"More than one standard deviation from the paper: {', '.join(apart)}."]


def _find_recordings(folder: Path) -> Path:
    for path in (folder / "wall_following" / WALL_FILE, folder / WALL_FILE):
        if path.is_file():
            return path
    raise InputError(
        f"{folder} holds neither {WALL_FILE} nor wall_following/{WALL_FILE}. "
        "Name the folder of UCI data set 194."
    )


def _components(result: Reproduction, recordings: Examples | None) -> None:
    """Add each data set's first two components (figures 2, 6 and 7), scaled as in eq. 8.

    The paper judges by eye whether straight lines part the classes. Here logistic regression is
    fitted to all rows and scored on the same rows, since the question is not how well it
    generalises.
    """
    iris, cancer = load_iris(), load_breast_cancer()
    sets: dict[str, tuple[str, Examples, Sequence[str]]] = {
        "iris": ("Iris", Examples(iris.data, iris.target), iris.target_names),
        "wdbc": ("Breast cancer", Examples(cancer.data, cancer.target), cancer.target_names),
    }
    if recordings is not None:
        sets["wall"] = "Wall following", recordings, LABELS
    panels = {}
    for key, (title, examples, names) in sets.items():
        scaled, labels = minmax_scale(examples.samples), examples.labels
        pca = PCA(2, svd_solver="full")
        plane = pca.fit_transform(scaled)
        shares = pca.explained_variance_ratio_
        panels[title] = Examples(plane, labels), names, shares
        found = {
            "pca_variance": (float(shares.sum()), "share of variance in two components"),
            "pca_linear": (_parted(plane, labels), "linear accuracy on two components"),
            "linear": (_parted(scaled, labels), "linear accuracy on all features"),
        }
        if key == "iris":
            close = labels > 0
            for name, pair, accuracy in (
                ("pca_setosa", "setosa against the rest", _parted(plane, labels.clip(max=1))),
                ("pca_close", "versicolor against virginica", _parted(plane[close], labels[close])),
            ):
                found[name] = accuracy, f"linear accuracy on two components, {pair}"
        result.rows += [
            Row(f"{key}_{name}", None, value, None, f"{title}, {meaning}")
            for name, (value, meaning) in found.items()
        ]
    result.figures["components"] = figures.components(panels)


def _parted(points: Floats, labels: Ints) -> float:
    return float(LogisticRegression(C=1e4, max_iter=5000).fit(points, labels).score(points, labels))
