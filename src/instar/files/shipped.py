"""Where the scenarios, worlds and launch files that come with instar are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries them inside the package; a checkout keeps them at its top.
_ROOT = _PACKAGE / "share" if (_PACKAGE / "share").is_dir() else _PACKAGE.parents[1]

SCENARIOS = _ROOT / "config" / "scenarios"
ROBOTS = _ROOT / "config" / "robots"
RVIZ_VIEW = _ROOT / "config" / "instar.rviz"
FOXGLOVE_LAYOUT = _ROOT / "config" / "instar.foxglove.json"
LOCALHOST_UDP = _ROOT / "config" / "localhost_udp.xml"
LOCALHOST_UDP_HUMBLE = _ROOT / "config" / "localhost_udp_humble.xml"
ARENAS = _ROOT / "worlds" / "arenas"
URDFS = _ROOT / "worlds" / "robots"
