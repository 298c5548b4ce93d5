from benchmarks.results.page import Page


def write(page: Page) -> None:
    page.text(
        "## Sensors that lie\n\nAn odour draws the stand-in TurtleBot3 of [the obstacle"
        " benchmark](#obstacles) to a wall, a corner or a post. Each fault begins when the robot"
        " is 12 to 42 cm from the obstacle, or 30 to 42 cm for stuck odometry, which shows only"
        " while the robot moves. The time runs until the robot has a lasting zero command and"
        " instar has named the sensor. The four robots run side by side."
    )
    page.table(
        ["Fault", "Trials", "Median, ms", "Worst, ms", "Contacts", "Least gap, cm"],
        [
            [
                row["name"],
                row["trials"],
                *(f"{1e3 * row[key]:.0f}" for key in ("median_s", "ours_s")),
                row["contacts"],
                f"{100 * row['least_gap_m']:.1f}",
            ]
            for row in page.benchmark("lying_sensors")
        ],
    )
    page.text(
        "A healthy simulated TurtleBot3 drives in the five shipped maps and five public ones."
        " A false stop is a control step in which a check of the"
        " scan or the odometry finds a fault."
    )
    page.table(
        ["Behaviour", "Maps", "Episodes", "Minutes in motion", "False stops"],
        [
            [
                row["name"],
                row["maps"],
                row["episodes"],
                f"{row['moving_s'] / 60:.0f}",
                row["faults"],
            ]
            for row in page.benchmark("false_stops")
        ],
    )
    page.text(
        "A stand-in robot whose lidar sits 15 cm ahead of its axle follows walls with `threshold`,"
        " for 40 s from each start. The error codes are ranges of 1 to 19 mm, below `range_min`."
    )
    page.table(
        ["Scans", "Starts", "Distance, m", "Least gap, cm"],
        [
            [
                row["name"],
                row["starts"],
                f"{row['distance_m']:.1f}",
                f"{100 * row['least_gap_m']:.1f}",
            ]
            for row in page.benchmark("error_codes")
        ],
    )
