import subprocess
import sys
from pathlib import Path

SCRIPT = """
import sys
from tests.support import episode

for name in ("escape", "odour_tracking", "wall_following"):
    episode(name, {"backend": "cpu", "duration_s": 0.2})
print({"nengo", "pyspike", "sklearn", "statsmodels", "torch"} & set(sys.modules))
"""


def test_a_run_loads_no_library_for_training_and_a_float_form_needs_no_nengo():
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], cwd=root) == b"set()\n"
