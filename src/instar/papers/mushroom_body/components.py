"""The principal components of the three data sets (figures 2, 6 and 7).

The paper judges by eye whether straight lines part the classes. Here logistic regression is fitted
to all rows and scored on the same rows, since the question is not how well it generalises.
"""

from collections.abc import Sequence

from sklearn.datasets import load_breast_cancer, load_iris
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import minmax_scale

from instar.behaviours.wall_following.examples import Examples
from instar.core.arrays import Floats, Ints
from instar.core.findings import Reproduction, Row
from instar.importers.distances import LABELS
from instar.papers.mushroom_body import figures


def components(result: Reproduction, recordings: Examples | None) -> None:
    """Add each data set's first two components, with the features scaled as in eq. 8."""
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
