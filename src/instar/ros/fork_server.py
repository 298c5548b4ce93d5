"""Only the fork server imports this, before all else.

What the server imports lives as long as it does. So to look for garbage, while it loads and as it
exits, would only add to the cost of a start: `python -m benchmarks footprint`.
"""

import atexit
import gc

gc.disable()
atexit.register(gc.freeze)
