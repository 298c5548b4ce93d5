"""Success against the size of each fault: for a circuit, its baselines and its lesions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from benchmarks.results.page import ROOT, Page, rate
from instar.core.palette import LINES

Row = dict[str, Any]
Curves = dict[str, dict[float, Row]]  # by controller or lesion, and then by size
LESIONS = ("frozen", "scrambled")
_STYLES = {"frozen": ("0.35", ":"), "scrambled": ("0.6", ":")}


@dataclass(frozen=True)
class Robustness:
    scenario: str
    controllers: Sequence[str]  # the circuit first
    sizes: Mapping[str, Sequence[float]]  # by setting
    episodes: int
    lesion_episodes: int  # with a fault
    options: str = ""
    usual: Mapping[str, float] | None = None  # the scenario's own value, where it is not zero

    def write(self, page: Page) -> None:
        page.text(
            f"Each cell has {self.episodes} episodes, or {self.lesion_episodes} for a lesion with"
            " a fault."
        )
        (clean,) = self._measure(page, "", self.episodes)
        faulty = {
            key: self._measure(
                page, f" --vary {key}={','.join(map(str, sizes))}", self.lesion_episodes
            )
            for key, sizes in self.sizes.items()
        }
        lines = [["None", *map(cell, clean)]]
        for key, cells in faulty.items():
            for size, rows in zip(self.sizes[key], cells, strict=True):
                lines.append([f"`{key}={size}`", *map(cell, rows)])
        page.table(["Fault", *(f"`{name}`" for name in (*self.controllers, *LESIONS))], lines)
        panels = {key: self._curves(key, clean, cells) for key, cells in faulty.items()}
        draw(f"robustness_{self.scenario}", panels)
        page.text(f"![Success against each fault's size](images/robustness_{self.scenario}.png)")

    def _measure(self, page: Page, vary: str, lesion_episodes: int) -> list[list[Row]]:
        """For each size, the row of each controller and then of each lesion."""
        shared = f"{self.scenario} --backend emulator {self.options}".strip() + vary
        intact = page.sweep(
            f"{shared} --vary controller={','.join(self.controllers)} --episodes {self.episodes}"
        )
        lesioned = page.sweep(
            f"{shared} --vary lesion={','.join(LESIONS)} --episodes {lesion_episodes}"
        )
        count = len(self.controllers)
        return [
            intact[count * n : count * (n + 1)] + lesioned[2 * n : 2 * (n + 1)]
            for n in range(len(intact) // count)
        ]

    def _curves(self, key: str, clean: list[Row], cells: list[list[Row]]) -> Curves:
        sizes = [(self.usual or {}).get(key, 0), *self.sizes[key]]
        names, curves = (*self.controllers, *LESIONS), zip(clean, *cells, strict=True)
        return {
            n: dict(zip(sizes, rows, strict=True)) for n, rows in zip(names, curves, strict=True)
        }


def draw(name: str, panels: Mapping[str, Curves]) -> None:
    """Into docs/images, with a panel for each setting."""
    picture = Figure(figsize=(3 * len(panels), 3.2), layout="constrained")
    all_axes = picture.subplots(1, len(panels), sharey=True)
    for axes, (key, curves) in zip(all_axes, panels.items(), strict=True):
        for n, (label, rows) in enumerate(curves.items()):
            points = sorted(
                (size, *(100 * share for share in (row["success_rate"], *row["success_ci95"])))
                for size, row in rows.items()
            )
            x, middle, low, high = zip(*points, strict=True)
            colour, line = _STYLES.get(label, (LINES[n], "--" if n else "-"))
            axes.plot(x, middle, line, color=colour, marker="o", markersize=3, label=label)
            axes.fill_between(x, low, high, color=colour, alpha=0.1, linewidth=0)
        axes.set(xlabel=key, ylim=(-3, 103))
        axes.locator_params("x", nbins=4)
    all_axes[0].set_ylabel("success (%)")
    picture.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    picture.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=80)


def cell(row: Row) -> str:
    """Success. A baseline is marked if McNemar's test tells it from the circuit."""
    paired = row.get("paired") if "controller" in row["settings"] else None
    if not paired or paired["success_p_value"] >= 0.05:
        return rate(row)
    better = paired["differences"]["success"]["mean"] > 0
    return f"{rate(row)} **{'better' if better else 'worse'}**"
