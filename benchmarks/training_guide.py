"""How long the guide to training a network takes. Its files are left in runs/training_guide."""

import re
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks import Figures
from benchmarks._pages import DOCS, follow

FOLDER = Path("runs", "training_guide")


def run() -> Iterator[Figures]:
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir(parents=True)
    started_s = time.monotonic()
    said = follow((DOCS / "guides" / "train-network.md").read_text(), FOLDER)
    teacher, chip = map(float, re.findall(r"'s move ([\d.]+)%", said))
    figures = {"seconds": time.monotonic() - started_s, "as_teacher": teacher, "as_snntorch": chip}
    yield Figures("guide", figures)
