from benchmarks.results.page import Page, figure, rate
from benchmarks.results.robustness import draw
from benchmarks.results.wall_following import ROBUSTNESS

EPISODES = 30
SIZES = {
    "damage.cells": (0.05, 0.1, 0.3, 0.6),
    "damage.synapses": (0.05, 0.1, 0.3, 0.6),
    "damage.weight_noise": (0.1, 0.3, 1, 2),
    "damage.weight_bits": (4, 3, 2, 1),
}
# For each scenario: its options, its circuit and its plain rule.
SCENARIOS = {
    "wall_following": (ROBUSTNESS.options, "mushroom_body", "threshold"),
    "escape": ("", "tag", "threshold"),
}


def write(page: Page) -> None:
    page.text(
        "## Damage\n\nThe table gives success after [damage](guides/faults.md#damage) to the"
        f" circuit, with {EPISODES} episodes in each cell, and new damage in each episode. Wall"
        " following runs for 60 s in the house. The plain rule has nothing to damage, and `frozen`"
        " shows what the controller earns with no circuit. A damaged escape circuit can survive by"
        " jumping often, so the last column has its mean rate of false jumps."
    )
    columns = []
    for scenario, (options, circuit, rule) in SCENARIOS.items():
        shared = " ".join(f"{scenario} --backend emulator {options} --episodes {EPISODES}".split())
        intact, plain = page.sweep(f"{shared} --vary controller={circuit},{rule}")
        (frozen,) = page.sweep(f"{shared} --set lesion=frozen")
        column, panels = {"None": intact, "The plain rule": plain, "`frozen`": frozen}, {}
        for key, sizes in SIZES.items():
            rows = page.sweep(f"{shared} --vary {key}={','.join(map(str, sizes))}")
            harmed = dict(zip(sizes, rows, strict=True))
            column |= {f"`{key}={size}`": row for size, row in harmed.items()}
            harmed[8 if key.endswith("bits") else 0] = intact
            ends = (min(harmed), max(harmed))
            level = {rule: dict.fromkeys(ends, plain), "frozen": dict.fromkeys(ends, frozen)}
            panels[key] = {circuit: harmed} | level
        draw(f"damage_{scenario}", panels)
        columns.append(column)
    page.table(
        ["Damage", *(f"`{scenario}`" for scenario in SCENARIOS), "False jumps per minute"],
        (
            [name, *(rate(c[name]) for c in columns), figure(row, "false_jumps_per_min", "mean", 2)]
            for name, row in columns[-1].items()
        ),
    )
    for scenario in SCENARIOS:
        page.text(
            f"![Success of {scenario} against each kind of damage](images/damage_{scenario}.png)"
        )
