from benchmarks.results.page import Page


def write(page: Page) -> None:
    page.text(
        "## Emulator\n\nOne whole inference call against `reference`, with equal spikes."
        " `learning` has on-chip PES. The last three rows are rings of sparsely wired cores."
    )
    page.table(
        ["Network", "Neurons", "Microseconds", "Times as fast", "Nanoseconds a neuron or event"],
        (
            [
                row["name"],
                row["neurons"],
                f"{1e6 * row['ours_s']:.0f}",
                f"{row['speedup']:.0f}",
                f"{row['ns_per_neuron_or_event']:.2f}",
            ]
            for row in page.benchmark("emulator")
        ),
    )
    page.text(
        "An hour of wall following over ROS: each node's memory near the end, over that a fifth in."
    )
    (hour,) = page.benchmark("soak")
    ratios = {key.split("_")[0]: f"{value:.3f}" for key, value in hour.items() if "memory" in key}
    page.table(list(ratios), [list(ratios.values())])
