from typing import Any

from benchmarks.results.page import Page

FILED = ("corridor_1", "four_rooms", "many_rooms", "mapir_lab", "small_office", "u_left")
COMPUTED = {"aws_small_house": "map", "depot": "depot", "tb3_sandbox": "tb3_sandbox"}
ROOMS = {
    name: f"--set world.map=$INSTAR_DATA/airflow/{name}/map.yaml"
    f" --set air.file=$INSTAR_DATA/airflow/{name}/wind.csv"
    for name in FILED
} | {
    name: f"--set world.map=$INSTAR_DATA/maps/{name}/{file}.yaml" for name, file in COMPUTED.items()
}
SWEEP = "leak_search --backend emulator"
CASES = {
    "`insect`": "--episodes 30",
    "`insect`, metal-oxide": "--episodes 4 --set sensor.kind=mox",
    "`thresholds`": "--episodes 4 --controller thresholds",
}
Row = dict[str, Any]


def write(page: Page) -> None:
    page.text(
        "## Leak search\n\nSix rooms with other people's flow fields, and three maps with computed"
        " air. Each cell has the episodes that reached the leak, that succeeded and that stopped"
        " wrongly. The search was tuned in the same rooms, on other seeds and other computed air."
    )
    quiet = Page()
    rows = {
        case: [quiet.sweep(f"{SWEEP} {how} {room}")[0] for room in ROOMS.values()]
        for case, how in CASES.items()
    }
    table = [[name, *(_counts(own[i]) for own in rows.values())] for i, name in enumerate(ROOMS)]
    table.append(["All", *map(_shares, rows.values())])
    table.append(["Contacts", *(sum(_count(r, "contacts") for r in own) for own in rows.values())])
    page.table(["Room", *(f"{case}, of {own[0]['episodes']}" for case, own in rows.items())], table)
    commands = (f"instar sweep {SWEEP} {how} $ROOM" for how in CASES.values())
    first, last = ROOMS[FILED[0]], ROOMS["depot"]
    page.text(
        "\n".join(
            ["```sh", f'ROOM="{first}"', f'ROOM="{last}"    # or any other', *commands, "```"]
        )
    )


def _count(row: Row, metric: str) -> int:
    mean = row["success_rate"] if metric == "success" else row["metrics"][metric]["mean"]
    return round(mean * row["episodes"])


def _counts(row: Row) -> str:
    return ", ".join(str(_count(row, metric)) for metric in ("reached", "success", "wrong_stop"))


def _shares(rows: list[Row]) -> str:
    episodes = sum(row["episodes"] for row in rows)
    return ", ".join(
        f"{sum(_count(row, metric) for row in rows) / episodes:.1%}"
        for metric in ("reached", "success", "wrong_stop")
    )
