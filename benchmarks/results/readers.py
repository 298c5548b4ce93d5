from benchmarks.results.page import Page


def write(page: Page) -> None:
    rows = page.benchmark("readers")
    page.text(
        "## Reading files\n\nWhat `instar check` takes for 100,000 rows over what it takes for"
        " 10,000; for the bag, 5000 scans over 500. Time is the processor's, the least of five"
        " turns. Memory is the peak that `tracemalloc` sees."
    )
    page.table(
        ["File", "Time", "Memory"],
        (
            [row["name"], f"{row['time_ratio']:.1f} times", f"{row['memory_ratio']:.1f} times"]
            for row in rows
            if "time_ratio" in row
        ),
    )
    page.table(
        ["Input past a limit", "Time to refuse it, over that to read 100,000 rows"],
        ([row["name"], f"{1 / row['speedup']:.2g}"] for row in rows if "speedup" in row),
    )
