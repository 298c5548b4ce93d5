"""With this folder on PYTHONPATH, nengo-loihi finds a chip: its own emulator behind the
hardware interface, which fails as STAND_IN_CHIP says ("works", "absent", "raises" or "hangs").
"""

import importlib.util
import os
import sys
import time
import warnings

FAILS_AT_CALL = 20

if "instar" in sys.orig_argv:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as instar sets it, so that its nodes are forks
    warnings.filterwarnings("ignore", "This version of")
    from nengo_loihi import simulator
    from nengo_loihi.emulator import EmulatorInterface

    class Board(EmulatorInterface):
        def __init__(self, model, use_snips, seed, snip_max_spikes_per_step, n_chips, allocator):
            assert use_snips
            allocator(model, n_chips)
            if os.environ["STAND_IN_CHIP"] == "absent":
                raise ConnectionError("no board on the bus")
            super().__init__(model, seed)
            self.limit, self.calls = snip_max_spikes_per_step, 0

        def run_steps(self, steps, blocking):
            self.calls += 1
            if self.calls > FAILS_AT_CALL and os.environ["STAND_IN_CHIP"] == "raises":
                raise OSError("the board lost power")
            if self.calls > FAILS_AT_CALL and os.environ["STAND_IN_CHIP"] == "hangs":
                time.sleep(3600)

        def host2chip(self, spikes, errors):
            assert sum(len(indices) for _, _, indices in spikes) <= self.limit
            super().host2chip(spikes, errors)
            self.step()

        def wait_for_completion(self):
            pass

    simulator.HAS_NXSDK, simulator.HardwareInterface = True, Board
    sys.modules["nxsdk"] = importlib.util.module_from_spec(
        importlib.util.spec_from_loader("nxsdk", loader=None)
    )
