from benchmarks.results.page import Page
from benchmarks.results.robustness import Robustness

ROBUSTNESS = Robustness(
    "odour_tracking",
    ("antennal_lobe", "adaptive_threshold"),
    {
        "faults.sensor_delay_s": (0.5, 1.5),
        "faults.command_delay_s": (0.5, 1.5),
        "faults.dropped": (0.5, 0.9),
    },
    episodes=20,
    lesion_episodes=5,
    options="--set plume.until=reached",
)


def write(page: Page) -> None:
    page.text("## Odour tracking\n\nReaching the source of a meandering plume.")
    ROBUSTNESS.write(page)
