from benchmarks.results.page import Page, figure
from benchmarks.results.robustness import Robustness, cell

MAPS = (
    "aws_small_house/map.yaml",
    "depot/depot.yaml",
    "f1tenth_berlin/berlin.yaml",
    "tb3_sandbox/tb3_sandbox.yaml",
    "willow/willow-2010-02-18-0.10.yaml",
)
TOGETHER = "--set faults.false_echoes=0.02 --set faults.dropped=0.1 --set faults.sensor_delay_s=0.1"
ROBUSTNESS = Robustness(
    "wall_following",
    ("mushroom_body", "threshold"),
    {
        "faults.sensor_delay_s": (0.3, 0.8),
        "faults.command_delay_s": (0.3, 0.8),
        "faults.dropped": (0.5, 0.8),
        "faults.false_echoes": (0.1, 0.3),
    },
    episodes=20,
    lesion_episodes=4,
    options=f"--duration 60 --set world.map=$INSTAR_DATA/maps/{MAPS[0]}",
)


def write(page: Page) -> None:
    page.text(
        "## Wall following\n\nFive real maps, with 2% false echoes, 10% dropped scans and 0.1 s of"
        " sensor delay together. Each cell is 40 starts of 120 s, 10 for a lesion and 20 on the"
        " right: success, and the median `following_share`."
    )
    maps = ",".join(f"$INSTAR_DATA/maps/{name}" for name in MAPS)
    shared = f"wall_following --backend emulator {TOGETHER} --vary world.map={maps}"
    intact = page.sweep(f"{shared} --vary controller=mushroom_body,threshold --episodes 40")
    lesioned = page.sweep(f"{shared} --vary lesion=frozen,scrambled --episodes 10")
    right = page.sweep(f"{shared} --set control.side=right --episodes 20")
    lines = []
    for n, name in enumerate(MAPS):
        rows = intact[2 * n : 2 * n + 2] + lesioned[2 * n : 2 * n + 2] + [right[n]]
        cells = (f"{cell(row)}, {figure(row, 'following_share', digits=2)}" for row in rows)
        lines.append([name.split("/")[0], *cells])
    columns = ["`mushroom_body`", "`threshold`", "`frozen`", "`scrambled`"]
    page.table(["Map", *columns, "`mushroom_body`, on the right"], lines)
    page.text("One fault at a time, for 60 s in the house.")
    ROBUSTNESS.write(page)
