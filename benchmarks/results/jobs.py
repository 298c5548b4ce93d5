from benchmarks.jobs import AT_THE_END_M, WARM_JOBS
from benchmarks.results.page import Page


def write(page: Page) -> None:
    row, *delays = page.benchmark("jobs")
    growth_mb = {k.removesuffix("_growth_mb"): v for k, v in row.items() if "growth" in k}
    most, jobs = max(growth_mb, key=growth_mb.__getitem__), row["jobs"]
    page.text(
        f"## Jobs\n\nAn outside rclpy node gives {jobs} jobs in a row to one `instar drive`,"
        " which repeats a taught route in `instar sim`. Some are cancelled, and some are given too"
        " little time. A second node drives before each. A result is right if it is the planned"
        f" one, and the robot is truly within {AT_THE_END_M} m of the route's end exactly when the"
        " job has succeeded."
    )
    endings = ", ".join(f"{row.get(s, 0)} {s}" for s in ("succeeded", "failed", "cancelled"))
    checks = {
        "Results": endings,
        "Right results": row["right"],
        "Jobs that ended with exactly one stop": row["one_stop"],
        "Starts refused while the other node drove": row["refused_while_another_drove"],
        "Commands from instar while idle": row["commands_while_idle"],
        "A late listener got the last result": "Yes" if row["late_listener_right"] else "No",
        f"Differences in a replay of {row['replayed_jobs']} jobs": row["differences"],
        f"Memory growth from job {WARM_JOBS} to job {jobs}": (
            f"{sum(growth_mb.values()):.1f} MB of {row['total_mb']:.0f} MB in all nodes, and"
            f" {growth_mb[most]:.1f} MB in the {most} node, which grew most"
        ),
    }
    rows = (f"| {check} | {measured} |" for check, measured in checks.items())
    page.text("\n".join(["| Check | Measured |", "| --- | --- |", *rows]))
    page.text(
        "The recorder holds its open file's index, and"
        " [lets go of it](guides/bags.md#limit-the-size) with each new file."
    )
    page.text(
        "Each time runs from the call's sending. The first step is the controller's first request"
        " to its circuit. The first job's motion also waits for"
        " [the trial stops](guides/safety.md#if-the-safety-node-dies)."
    )
    times = ("median_s", "ours_s", "peer_s")
    page.table(
        ["Time", "Trials", "Median, ms", "Worst, ms", "A control period and 50 ms"],
        [[r["name"], r["trials"], *(f"{1e3 * r[k]:.0f}" for k in times)] for r in delays],
    )
