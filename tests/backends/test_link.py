"""A worker that is missing, slow, killed or talks nonsense; and the frames that tell."""

import os
import shlex
import socket
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from instar import Backend, InstarError
from instar.backends.chip import link
from instar.backends.chip.loihi import Loihi
from instar.backends.worker import board, frames
from instar.backends.worker.trips import Table
from tests import chips
from tests.emulation import learner
from tests.support import alive, wait_until


def shell(script):
    """A command that runs this script, in which "$@" starts a Python with the stand-in SDK."""
    return f"sh -c {shlex.quote(script)} sh {chips.with_sdk()}"


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        ("killed", "was killed"),
        ("frozen", "did not answer within 2 s"),
        ("garbled", "talked nonsense"),
    ],
)
def test_a_harmed_worker_gives_one_empty_answer_and_its_last_words(monkeypatch, harm, cause):
    chatter = "echo Welcome; head -c 300000 /dev/zero >&2; printf '\\n\\33[2Jboard 7\\n' >&2"
    monkeypatch.setenv("INSTAR_CHIP_PYTHON", shell(f'{chatter}; exec "$@"'))
    with Backend(learner(steps=5), chip_deadline_s=2) as backend:
        sizes = [backend.infer([0.5]).response.size]
        (worker,) = chips.workers()
        chips.HARMS[harm](worker)
        sizes += [backend.infer([0.5]).response.size for _ in range(3)]
    assert (sizes, backend.used) == ([1, 0, 1, 1], "emulator")
    assert cause in backend.reason
    assert "board 7" in backend.reason
    assert backend.reason.isprintable()
    assert len(backend.reason) < 1000
    assert not alive(worker)


def test_a_worker_that_died_between_episodes_is_replaced_only_by_auto(monkeypatch):
    monkeypatch.setenv("INSTAR_CHIP_PYTHON", chips.with_sdk())
    with Backend(learner(steps=5)) as auto, Backend(learner(steps=5), "loihi") as chip:
        auto.infer([0.5]), chip.infer([0.5])
        for worker in chips.workers():
            worker.kill()
        auto.reset()
        assert (auto.infer([0.5]).response.size, auto.used) == (1, "emulator")
        for _ in range(2):
            with pytest.raises(InstarError, match="was killed"):
                chip.infer([0.5])


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("no-such-python", "'no-such-python' cannot be run"),
        (shell("echo Permission denied >&2; exit 255"), "status 255. Its last words: Permission"),
        (shell("yes"), "talked nonsense"),
        (f"{sys.executable} -S", "has no nengo-loihi"),
        (chips.PYTHON, "NxSDK is not installed"),
    ],
    ids=["missing", "refused", "babbling", "bare", "no SDK"],
)
def test_a_worker_that_cannot_start_is_named(monkeypatch, command, cause):
    monkeypatch.setenv("INSTAR_CHIP_PYTHON", command)
    with Backend(learner(8)) as auto:
        assert auto.used == "emulator"
        assert cause in auto.reason
    with pytest.raises(InstarError, match=cause):
        Backend(learner(8), "loihi")
    assert not chips.workers()


def test_a_silent_command_is_given_up_and_ended(monkeypatch):
    monkeypatch.setattr(link, "START_DEADLINE_S", 0.2)
    monkeypatch.setattr(link, "GRACE_S", 0.0)
    sleep = ["sleep", f"600.{os.getpid()}"]  # unlike any other on the machine
    with pytest.raises(InstarError, match=r"did not start within 0\.2 s"):
        link.Link(["sh", "-c", f"{shlex.join(sleep)}; exit"])
    wait_until(lambda: all(p.info["cmdline"] != sleep for p in psutil.process_iter(["cmdline"])))


def test_another_nengo_loihi_is_refused_with_both_versions(tmp_path):
    (tmp_path / "nengo_loihi.py").write_text("__version__ = '0.10.0'")
    with pytest.raises(InstarError, match=r"0\.10\.0, and instar builds for 1\.1\.0"):
        link.Link(["env", f"PYTHONPATH={tmp_path}", chips.PYTHON], hardware=False)


def test_too_old_a_python_is_refused_with_its_version(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.version_info = (3, 6, 15)")
    with pytest.raises(InstarError, match=r"needs Python 3\.7 or later, and this is 3\.6"):
        link.Link(["env", f"PYTHONPATH={tmp_path}", chips.PYTHON], hardware=False)


def test_a_network_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr(frames, "MOST_BYTES", 1000)
    with pytest.raises(InstarError, match="over 1,000 bytes"):
        Loihi(learner(8), [chips.PYTHON], 30, hardware=False)
    assert not chips.workers()


def test_only_a_steps_first_word_says_that_the_board_has_shut_down():
    host, snip = socket.socketpair()
    with host, snip:
        snip.sendall(np.array([7, -1, -1, -1], np.int32).tobytes())
        assert board._receive(host, 8).tolist() == [7, -1]
        with pytest.raises(board.BoardError, match="shut down"):
            board._receive(host, 8)


def test_no_shell_sees_the_words_and_the_worker_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "nengo.py").write_text("raise SystemExit('the working folder was imported')")
    with closing(link.Link(["env", "A=$(touch a); touch b", chips.PYTHON], hardware=False)):
        pass
    assert not {"a", "b", ".python_history"} & set(os.listdir(tmp_path))  # noqa: PTH208


def test_a_relay_that_passes_on_only_whole_lines_as_srun_does_holds_nothing_back():
    command = ["sh", "-c", '"$@" | grep --line-buffered --text ""', "sh", chips.PYTHON]
    with closing(Loihi(learner(steps=5), command, 30, hardware=False)) as chip:
        assert sum(chip.infer([0.5]).spikes for _ in range(5)) > 0


def test_a_frozen_worker_does_not_outlive_a_killed_instar():
    code = (
        f"from instar.backends.chip.link import Link; _ = Link([{chips.PYTHON!r}], hardware=False)"
    )
    command = [sys.executable, "-c", f"{code}; print(flush=True); input()"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as instar:
        instar.stdout.readline()
        (worker,) = chips.workers(instar.pid)
        worker.suspend()
        instar.kill()
    wait_until(lambda: not alive(worker), 30)


@contextmanager
def channel_holding(data):
    with ExitStack() as stack:
        reads, writes = os.pipe()
        stack.callback(os.close, reads)
        os.write(writes, data)
        os.close(writes)
        yield frames.Channel(reads, writes)


def framed(payload):
    reads, writes = os.pipe()
    frames.Channel(reads, writes).send(frames.RUN, 7, payload)
    os.close(writes)
    with os.fdopen(reads, "rb") as sent:
        return sent.read()


@given(st.binary(max_size=200), st.integers(0), st.integers(1, 255))
def test_no_changed_byte_passes_for_the_frame_that_was_sent(payload, place, flip):
    data = bytearray(framed(payload))
    with channel_holding(data * 2) as channel:
        assert [channel.receive(len(payload)) for _ in range(2)] == [(frames.RUN, 7, payload)] * 2
    data[place % len(data)] ^= flip
    with channel_holding(data) as channel:
        try:
            kind, number, _ = channel.receive(len(payload))
        except (frames.GarbledError, EOFError):
            return
    assert (kind, number) != (frames.RUN, 7)


def test_a_frame_that_is_too_large_is_refused_by_its_header():
    with (
        channel_holding(framed(bytes(100))[:30]) as channel,
        pytest.raises(frames.GarbledError, match="100 bytes, where at most 99"),
    ):
        channel.receive(99)


@given(st.integers(1, 9), st.integers(0, 20), st.integers(0, 5), st.data())
def test_a_table_comes_back_as_it_was_packed(steps, bits, count, data):
    spikes = data.draw(arrays(bool, (steps, bits)))
    numbers = data.draw(arrays(np.int32, (steps, count)))
    table = Table(steps, bits, count, "<i4")
    packed = table.pack(spikes, numbers)
    assert len(packed) == table.size
    np.testing.assert_equal(table.unpack(packed), (spikes, numbers))
