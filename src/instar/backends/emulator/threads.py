"""Sharing the chip's parts among threads.

Each part has a desk, on which the calling thread lays its task. A helper thread watches each desk
but the first. The caller takes back any task that has not been started when its own is done, so a
helper that is asleep, that has no processor or that a fork has left behind holds nothing up.
"""

import os
import weakref
from threading import Thread

from instar.backends.emulator import system
from instar.backends.emulator.cores import advance
from instar.backends.emulator.delivery import deliver
from instar.backends.emulator.layout import entry, inlined, inner
from instar.backends.emulator.machine import Machine, machine_at
from instar.core.arrays import Ints
from instar.core.processors import usable_processors

WORK_PER_THREAD = 8_000  # compartments, or their equal in synapses
MOST_THREADS = 8
NAME = "instar emulator"

# On a desk: the task, the results so far, and what the helper's sleep needs.
TASK, SPIKES, OPERATIONS, OVERFLOWS, ASLEEP, BELL, RUNG_NS, LEAVE = range(8)
DESK_SIZE = 16  # two cache lines, which processors fetch together
# A task is one of these, or the number of a step to advance, counted from ADVANCE.
DONE, TAKEN, DELIVER, ADVANCE = range(4)

_SPIN_NS = 5_000  # then a waiting thread gives way to others
_PATIENCE_NS = 200_000  # then it sleeps
_REST_NS = 2_000_000  # between wakings, which bounds what a helper wastes on a busy machine


def worthwhile_threads(work: float) -> int:
    return max(1, min(int(work // WORK_PER_THREAD), usable_processors(), MOST_THREADS))


def start_helpers(machine: Machine) -> list["Helper"]:
    return [
        Helper(machine, part) for part in range(1, min(len(machine.parts), usable_processors()))
    ]


class Helper:
    """A thread that stays in compiled code, and so never needs Python's lock.

    It sleeps by reading a pipe. It ends on `close`, or when this object is collected.
    """

    def __init__(self, machine: Machine, part: int) -> None:
        serve = _serve.compile("(int64, int64, int64)")  # now, and not beside a control step
        desk = machine.desks[part]
        ear, desk[BELL] = os.pipe()
        thread = Thread(target=lambda: serve(machine.address, part, ear), name=NAME, daemon=True)
        thread.start()
        self.close = weakref.finalize(self, _dismiss, thread, desk, ear)


def _dismiss(thread: Thread, desk: Ints, ear: int) -> None:
    desk[LEAVE] = True
    os.write(desk[BELL], b"\0")
    thread.join()
    desk[ASLEEP] = False  # so that nobody rings a bell that is gone
    os.close(desk[BELL])
    os.close(ear)


@inner
def share(machine: Machine, task: int) -> None:
    """Have a task done for every part."""
    desks = machine.desks
    for part in range(1, len(desks)):
        system.replace(desks[part], TASK, DONE, task)
        _wake(desks[part])
    for part in range(len(desks)):
        if part == 0 or system.replace(desks[part], TASK, task, DONE):
            _work(machine, part, task)
    for part in range(1, len(desks)):
        while not _wait(desks[part], True):
            system.nap()


@inlined
def collect(machine: Machine) -> tuple[int, int, int]:
    """The spikes, the synaptic operations and the overflows of all parts since the last time."""
    spikes = operations = overflows = 0
    desks = machine.desks
    for part in range(len(desks)):
        spikes += desks[part, SPIKES]
        operations += desks[part, OPERATIONS]
        overflows |= desks[part, OVERFLOWS]
        desks[part, SPIKES] = desks[part, OPERATIONS] = desks[part, OVERFLOWS] = 0
    return spikes, operations, overflows


@entry
def _serve(address: int, part: int, ear: int) -> None:
    machine = machine_at(address)
    desk = machine.desks[part]
    while not system.peek(desk, LEAVE):
        if not _wait(desk, False):
            system.replace(desk, ASLEEP, False, True)
            system.read_byte(ear)
            continue
        task = system.peek(desk, TASK)
        if task != DONE and system.replace(desk, TASK, task, TAKEN):
            _work(machine, part, task)
            system.replace(desk, TASK, TAKEN, DONE)


@inner
def _work(machine: Machine, part: int, task: int) -> None:
    desk = machine.desks[part]
    if task == DELIVER:
        desk[OPERATIONS] += deliver(machine, part)
    else:
        spikes, overflows = advance(machine, part, task - ADVANCE)
        desk[SPIKES] += spikes
        desk[OVERFLOWS] |= overflows


@inlined
def _wake(desk: Ints) -> None:
    if system.peek(desk, ASLEEP) and system.now_ns() > desk[RUNG_NS] + _REST_NS:
        desk[ASLEEP], desk[RUNG_NS] = False, system.now_ns()
        system.write_byte(desk[BELL])


@inner
def _wait(desk: Ints, until_clear: bool) -> bool:
    """For a desk to be clear, or to have a task. Returns whether that happened in good time."""
    started_ns = system.now_ns()
    while (system.peek(desk, TASK) == DONE) != until_clear:
        waited_ns = system.now_ns() - started_ns
        if waited_ns > _PATIENCE_NS:
            return False
        if waited_ns > _SPIN_NS:
            system.give_way()
    return True
