"""The size of a run's GIF, against the same frames saved by Matplotlib's PillowWriter."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.figure import Figure

from benchmarks import Figures
from benchmarks._watching import run_command
from instar.importers.bags.reading import Bag
from instar.lab.report import gif, write_report
from instar.lab.sources import with_its_robot


def run() -> Iterator[Figures]:
    for name in ("escape", "pursuit", "wall_following"):
        with tempfile.TemporaryDirectory() as place:
            folder = Path(place)
            run_command(sys.executable, "-m", "instar", "run", name, "--direct", f"--out={folder}")
            story = write_report(*with_its_robot(Bag(folder / "bag"), {}), folder / "again.html")
            frames, durations_ms = gif.draw_frames(story)
            ours_kb = len(gif.encode(frames, durations_ms)) / 1e3
            figure, writer = Figure(np.divide(frames[0].size, 64), dpi=64), PillowWriter()
            image = figure.figimage(frames[0])
            with writer.saving(figure, folder / "peer.gif", dpi=64):
                for frame in frames:
                    image.set_data(frame)
                    writer.grab_frame()
            peer_kb = (folder / "peer.gif").stat().st_size / 1e3
        yield Figures(name, {"ours_kb": ours_kb, "peer_kb": peer_kb, "ratio": peer_kb / ours_kb})
