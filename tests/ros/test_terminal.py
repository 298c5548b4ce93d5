import os
import signal
import socket
from contextlib import closing

import pytest

from instar.ros.terminal import Terminal

ENDS = {
    "pipe": os.pipe,
    "terminal": os.openpty,
    "socket": lambda: [end.detach() for end in socket.socketpair()],
}


@pytest.mark.parametrize("armed", [True, False])
@pytest.mark.parametrize("kind", ENDS)
def test_a_closed_output_ends_only_an_armed_drive_and_can_still_be_written_to(kind, armed):
    theirs, ours = ENDS[kind]()
    with closing(Terminal(armed=armed, outputs=[ours])) as terminal:
        assert not terminal.why_lost()
        os.close(theirs)
        assert ("closed" in terminal.why_lost()) == armed
    assert os.write(ours, b"Stopped.") == 8
    os.close(ours)


def test_output_to_a_file_or_to_nowhere_ends_no_drive(tmp_path):
    outputs = [os.open(path, os.O_WRONLY | os.O_CREAT) for path in (tmp_path / "log", os.devnull)]
    with closing(Terminal(armed=True, outputs=outputs)) as terminal:
        assert not terminal.why_lost()
    for descriptor in outputs:
        os.close(descriptor)


@pytest.mark.parametrize(("name", "cause"), [("SIGTSTP", "Ctrl-Z"), ("SIGHUP", "terminal")])
def test_a_signal_is_caught_and_named_only_while_the_drive_lasts(name, cause):
    number = signal.Signals[name]
    before = signal.getsignal(number)
    with closing(Terminal(armed=True, outputs=())) as terminal:
        assert signal.getsignal(number) != before
        signal.raise_signal(number)
        assert cause in terminal.why_lost()
    assert signal.getsignal(number) == before


def test_an_unarmed_drive_can_be_suspended():
    before = signal.getsignal(signal.SIGTSTP)
    with closing(Terminal(armed=False, outputs=())):
        assert signal.getsignal(signal.SIGTSTP) == before


@pytest.mark.parametrize(
    ("variables", "armed", "advice"),
    [
        ("SSH_CONNECTION SSH_TTY", True, "ClientAliveInterval"),
        ("SSH_CONNECTION", True, "ssh -t"),
        ("SSH_CONNECTION TMUX", True, "tmux"),
        ("SSH_CONNECTION SSH_TTY", False, ""),
        ("TMUX", True, ""),
    ],
)
def test_arming_over_ssh_warns_of_what_goes_unnoticed(
    monkeypatch, caplog, variables, armed, advice
):
    for name in ("SSH_CONNECTION", "SSH_TTY", "TMUX", "STY"):
        monkeypatch.delenv(name, raising=False)
    for name in variables.split():
        monkeypatch.setenv(name, "set")
    Terminal(armed=armed, outputs=()).close()
    assert advice in caplog.text if advice else not caplog.text
