"""What a report shows of wall following."""

from instar.behaviours.wall_following import model
from instar.behaviours.wall_following.settings import Settings
from instar.circuits.mushroom_body import chip
from instar.core.drawing import Drawing, Labels
from instar.importers.distances import LABELS, MIRRORED_LABELS, in_words
from instar.sim.marker_styles import WALLS

DRAWING = Drawing(markers=WALLS)


def labels(settings: Settings) -> Labels:
    body = model.load(settings.model)
    wall, away = ("left", "right") if settings.control.side == "left" else ("right", "left")
    classes = LABELS if wall == "left" else MIRRORED_LABELS
    moves = [in_words(label) for label in classes]
    arcs = ("front", wall, away, "back")[: body.features] if body.features <= 4 else ()
    return Labels(
        title="Mushroom body",
        populations=chip.populations(body.network.lattice.cells, len(moves)),
        inputs=[f"{arc} (scaled m)" for arc in arcs],
        outputs=moves,
        meaning=lambda _, scores: moves[int(scores.argmax())],
    )
