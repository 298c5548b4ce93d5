from benchmarks.results.page import Page


def write(page: Page) -> None:
    page.text(
        "## Memory in a long run\n\nThe table gives each node's memory growth in an hour of wall"
        " following over ROS, as the ratio of its size near the end to that at minute 12."
    )
    (hour,) = page.benchmark("soak")
    ratios = {key.split("_")[0]: f"{value:.3f}" for key, value in hour.items() if "memory" in key}
    page.table(list(ratios), [list(ratios.values())])
