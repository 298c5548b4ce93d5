from benchmarks.results.page import Page


def write(page: Page) -> None:
    page.text(
        "## Real time\n\nEach row is a run of five minutes with `--realtime`, at [real-time"
        " priority](guides/running.md#real-time-at-high-rates). Memory is the growth from minute"
        " 1 to minute 5, as a ratio, for the node that grew most. Stolen time is the time for"
        " which the virtual machine's host held back a core."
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
    page.text(
        "Escape and pursuit run at 200 Hz. The next table sets them beside a bare rclpy ring that"
        " has the same five processes, messages, transport and priority, and does no work between"
        " the hops. CPU time is a share of one core, summed over the processes. Each figure is the"
        " median of three rounds of 30 s, with the least and greatest ratio in brackets."
    )
    page.table(
        ["Behaviour", "Missed deadlines", "The ring's", "CPU time", "The ring's", "CPU ratio"],
        (
            [
                r["name"],
                *(f"{100 * r[key]:.2f}%" for key in ("missed_share", "ring_missed_share")),
                *(f"{100 * r[key]:.0f}%" for key in ("cpu_share", "ring_cpu_share")),
                f"{r['cpu_ratio']:.2f} ({r['least_ratio']:.2f} to {r['greatest_ratio']:.2f})",
            ]
            for r in page.benchmark("headroom")
        ),
    )
