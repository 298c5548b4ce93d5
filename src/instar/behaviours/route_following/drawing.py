"""What a report shows of route following."""

from instar.behaviours.route_following.views import OUTPUTS
from instar.circuits.kenyon_memory import chip
from instar.core.drawing import Drawing, Labels, Look
from instar.core.palette import PURPLE
from instar.sim.marker_styles import WALLS

DRAWING = Drawing(markers={"taught route": Look("taught route", "lines", PURPLE, 7)} | WALLS)
LABELS = Labels(
    title="Route memory",
    populations=chip.populations(OUTPUTS),
    outputs=("shift in x", "shift in y", "turn", "familiarity"),
    meaning=lambda _, answer: f"the view is {'familiar' if answer[3] > 0 else 'strange'}",
)
