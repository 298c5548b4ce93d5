import os
import signal
import socket
import subprocess
import sys
from contextlib import closing

import pytest

from instar.ros.terminal import Terminal
from tests.network import ip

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


# It plays sshd, which passes a terminal's output on, and then an armed launcher under that.
SERVER = """
import os, socket, threading, time
from instar.ros.terminal import Terminal
server = socket.create_server(("192.0.2.1", 22))
print(flush=True)
connection, (address, port) = server.accept()
outer, inner = os.openpty()
os.environ.update(SSH_CONNECTION=f"{address} {port} 192.0.2.1 22", SSH_TTY=os.ttyname(inner))
passing = iter(lambda: connection.send(os.read(outer, 99)), 0)
threading.Thread(target=list, args=[passing], daemon=True).start()
terminal, until_s = Terminal(armed=True, outputs=()), time.monotonic() + 60
while not terminal.why_lost() and time.monotonic() < until_s:
    time.sleep(0.01)
print(terminal.why_lost())
"""
CLIENT = """
import socket
connection = socket.create_connection(("192.0.2.1", 22), timeout=30)
print({connection.recv(1) for _ in range(10)}, flush=True)
input()
"""


@pytest.mark.parametrize("cut", [0, 1], ids=["the robot's end", "the user's end"])
def test_an_ssh_link_that_dies_silently_ends_an_armed_drive(computers, cut):
    def start(computer, program):
        command = ["ip", "netns", "exec", computer, sys.executable, "-c", program]
        plain = {name: value for name, value in os.environ.items() if name not in ("TMUX", "STY")}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return subprocess.Popen(command, env=plain, text=True, **pipes)

    with start(computers[0], SERVER) as server:
        server.stdout.readline()
        with start(computers[1], CLIENT) as client:
            assert client.stdout.readline() == "{b'\\x00'}\n"
            assert server.poll() is None
            ip(f"-n {computers[cut]} link set dev wire down")
            assert server.stdout.readline() == "its ssh connection stopped answering\n"
            print(file=client.stdin)
