"""A room of 6 by 4 m with a short inner wall, in which the air moves along x."""

import numpy as np
from PIL import Image

LEAK_M = 1.5 + 2.5j


def windy_room(folder):
    """Its files, and the settings of a short search in it."""
    grey = np.full((40, 60), 254, np.uint8)
    grey[-12:, 49:51] = 0
    Image.fromarray(grey).save(folder / "room.png")
    (folder / "room.yaml").write_text(
        "{image: room.png, resolution: 0.1, origin: [0, 0, 0], negate: 0,"
        " occupied_thresh: 0.65, free_thresh: 0.196}"
    )
    rows = (f"{x / 2},{y / 2},0.3,0" for x in range(13) for y in range(9))
    (folder / "air.csv").write_text("\n".join(["x,y,u,v", *rows]))
    return {
        "world.map": str(folder / "room.yaml"),
        "air.file": str(folder / "air.csv"),
        "world.start": [5.2, 3, -2],
        "leak.position": [LEAK_M.real, LEAK_M.imag],
        "leak.head_start_s": 30,
        "duration_s": 150,
    }
