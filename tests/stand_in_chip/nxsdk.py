"""With this folder on PYTHONPATH, nengo-loihi's real hardware interface finds an SDK.

Its registers take anything. Its board speaks the host program's protocol on 127.0.0.1, and steps
nengo-loihi's emulator. STAND_IN_CHIP is "works", "absent", "partial", "dies" or "hangs"; the last
two after STAND_IN_STEPS steps.
"""

import os
import socket
import sys
import threading
from types import ModuleType, SimpleNamespace

import numpy as np

__version__ = "1.0.0"
HOW = os.environ.get("STAND_IN_CHIP", "works")
runs = []  # the steps and the port of each run that was asked for


class Anything:
    numUCodes = 1  # noqa: N815

    def __getattr__(self, _):
        return self

    def __call__(self, *_, **__):
        return self

    __getitem__ = __call__


class Core(Anything):
    def __init__(self, number, chip):
        self.id, self.parent = number, chip


class Board:
    createSnip = createChannel = disconnect = Anything()  # noqa: N815

    def __init__(self, _, chips, cores, __):
        self.n2Chips = [SimpleNamespace(id=number, parent=self) for number in range(chips)]
        for chip, count in zip(self.n2Chips, cores, strict=True):
            chip.n2Cores = chip.n2CoresAsList = [Core(number, chip) for number in range(count)]
        self.started = False
        host = SimpleNamespace(hostAddr="127.0.0.1")
        self.executor = SimpleNamespace(hasStarted=lambda: self.started, _host_coordinator=host)

    def start(self):
        if HOW == "absent":
            raise ConnectionError("no board on the bus")
        self.started = True

    def run(self, steps, aSync):  # noqa: N803
        interface = sys._getframe(1).f_locals["self"]  # a real board has the model in its registers
        runs.append((steps, interface.snips.host_snip.port))
        server = socket.create_server(("127.0.0.1", 0))  # the port that was drawn may be taken
        interface.snips.host_snip.port = server.getsockname()[1]
        arguments = (server, Chip(interface, self.spike_inputs), steps)
        threading.Thread(target=serve, args=arguments, daemon=True).start()


class Chip:
    def __init__(self, interface, spike_inputs):
        from nengo_loihi.emulator import EmulatorInterface

        self.model, self.snips = interface.model, interface.snips
        self.emulator = EmulatorInterface(self.model, interface.seed)
        self.blocks = [core.blocks[0] for core in interface.board.chips[0].cores]
        self.lines = {
            int(axon["core_id"]) << 16 | int(axon["axon_id"]): (bank, line)
            for bank, mapped in spike_inputs.items()
            for line, axons in mapped.axon_map.items()
            for axon in axons[:1]
        }

    def step(self, words):
        """From the words that the host sends for one step to those that it expects back."""
        count, time = words[0], self.emulator.t + 1
        assert count <= self.snips.max_spikes_per_step
        addresses, rest = words[1 : 1 + 2 * count : 2], words[1 + 2 * count :]
        sent = [self.lines[address] for address in addresses if address in self.lines]
        spikes = [(b, time, [n for to, n in sent if to is b]) for b in self.model.inputs]
        errors = []
        while len(rest):
            (core, size), rest = rest[:2], rest[2:]
            errors.append((self.blocks[core].synapses[0], time, rest[:size] / 100))
            rest = rest[size:]
        self.emulator.host2chip(spikes, errors)
        self.emulator.step()
        answer = np.zeros(self.snips.bytes_per_step // 4, np.int32)
        answer[0] = time
        for at, key, core, first, stride, size in self.snips.chip_snips[0].probes:
            kind = {"u": "current", "v": "voltage"}.get(key, "spiked")
            cells = self.emulator.block_info.slices[self.blocks[core]]
            values = getattr(self.emulator.compartment, kind)[cells][
                first + stride * np.arange(size)
            ]
            if kind == "spiked":
                values = np.packbits(np.pad(values, (0, -size % 32)), bitorder="little").view("i4")
            answer[at : at + len(values)] = values
        for probe in self.model.probes:
            self.emulator.probes.clear_probe(probe)
        return answer


def serve(server, chip, steps):
    with server, server.accept()[0] as link, link.makefile("rb") as heard:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for _ in range(int(os.environ["STAND_IN_STEPS"]) if HOW in ("dies", "hangs") else steps):
            size = int.from_bytes(heard.read(4), sys.byteorder, signed=True)
            if size <= 0:
                return
            link.sendall(chip.step(np.frombuffer(heard.read(4 * size), np.int32)).tobytes())
        if HOW == "hangs":
            threading.Event().wait()
        heard.read(4)


MODULES = {
    "compiler.microcodegen.interface": {"ruleToUCode": Anything()},
    "graph.graph": {"Graph": object},
    "graph.nxinputgen.nxinputgen": {"BasicSpikeGenerator": Anything()},
    "graph.nxprobes": {"N2SpikeProbe": Anything()},
    "graph.processes.phase_enums": {"Phase": Anything()},
    "arch.n2a.compiler.tracecfggen.tracecfggen": {"TraceCfgGen": Anything()},
    "arch.n2a.n2board": {"N2Board": Board},
}
for path, members in MODULES.items() if HOW != "partial" else ():
    name = __name__
    for part in path.split("."):
        name += f".{part}"
        sys.modules.setdefault(name, ModuleType(name))
    vars(sys.modules[name]).update(members)
