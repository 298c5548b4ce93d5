from benchmarks.results.page import Page, figure
from benchmarks.results.robustness import cell
from benchmarks.results.wall_following import MAPS
from benchmarks.training_guide import FOLDER


def write(page: Page) -> None:
    (guide,) = page.benchmark("training_guide")
    page.text(
        "## A network from snnTorch\n\n[The guide](guides/train-network.md) takes"
        f" {guide['seconds']:.0f} s on two cores, once snnTorch is installed. On an episode that it"
        f" did not train on, its network makes the teacher's move in {guide['as_teacher']}% of the"
        f" steps, and the emulated chip makes snnTorch's in {guide['as_snntorch']}%. It follows"
        " walls for 120 s in five real maps, none of which it has seen. Each cell gives the success"
        " rate and the median `following_share`, over 10 starts."
    )
    maps = ",".join(f"$INSTAR_DATA/maps/{name}" for name in MAPS)
    varied = f"--vary world.map={maps} --vary controller=mushroom_body,threshold"
    sweep = page.whole_sweep(f"{FOLDER}/walls.yaml --backend emulator {varied} --episodes 10")
    rows, costs = sweep["rows"], sweep["cost"]["per_control_step"]
    lines = [
        [name.split("/")[0], *(f"{cell(r)}, {figure(r, 'following_share', digits=2)}" for r in own)]
        for name, *own in zip(MAPS, rows[::3], rows[1::3], rows[2::3], strict=True)
    ]
    successes = (sum(round(10 * row["success_rate"]) for row in rows[n::3]) for n in range(3))
    energies = ("{:.2g} to {:.2g}".format(*cost["energy_uj"]) for cost in costs[:2])
    page.table(
        ["Map", *(f"`{row['controller']}`" for row in rows[:3])],
        [
            *lines,
            ["All", *(f"{count} of {10 * len(MAPS)}" for count in successes)],
            ["Estimated µJ per step, in the house", *energies, "-"],
        ],
    )
