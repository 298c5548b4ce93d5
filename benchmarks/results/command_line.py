from benchmarks.results.page import Page


def write(page: Page) -> None:
    helping, sweeping = page.benchmark("commands")
    page.text(
        "## The command line\n\nThe help's time is the least of 15 tries, and the sweep's is the"
        " lesser of two. The sweep is of `wall_following`. On virtual cores its ratio lies"
        " anywhere from 1.3 to 2."
    )
    page.table(
        ["Command", "Seconds", "Against its peer"],
        [
            [
                "`instar --help`",
                f"{helping['ours_s']:.3g}",
                f"{1 / helping['speedup']:.1f} bare Python starts",
            ],
            [
                "A sweep of 60 episodes on two workers",
                f"{sweeping['ours_s']:.3g}",
                f"{sweeping['speedup']:.2f} times as fast as on one",
            ],
        ],
    )
