from benchmarks.results.page import Page


def write(page: Page) -> None:
    page.text(
        "## Real time\n\nEach row is a run of five minutes with `--realtime`, at [real-time"
        " priority](guides/running.md#real-time-at-high-rates). Memory is the growth from minute"
        " 1 to minute 5, as a ratio, for the node that grew most. Stolen time is the time for"
        " which the virtual machine's host held back a core. Escape and pursuit run at 200 Hz,"
        " and pursuit's five nodes keep both cores nearly full. Its misses differ severalfold"
        " between runs."
    )
    page.table(
        ["Behaviour", "Seconds", "Missed deadlines", "Memory", "Stolen time"],
        (
            [
                r["name"],
                f"{r['peer_s']:.0f}",
                f"{100 * r['missed_share']:.2f}%",
                f"{r['memory_ratio']:.3f}",
                f"{100 * r['stolen_share']:.2f}%",
            ]
            for r in page.benchmark("realtime")
        ),
    )
