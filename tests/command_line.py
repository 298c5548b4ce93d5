"""The `instar` command, as the tests call it."""

import gc
import json
import logging
import os
import signal
import subprocess
import sys
import warnings
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from tempfile import TemporaryFile
from unittest import mock

import pytest

from instar.cli import main


class CommandLine:
    """Runs commands in `folder`, and in the test's own process where that makes no difference.

    A command gets a process of its own if it starts nodes or workers, if `environment` holds
    anything, or on request with `process=True`.
    """

    def __init__(self, folder):
        self.folder = folder
        self.environment = {}

    def start(self, *arguments, program=("-m", "instar")):
        return subprocess.Popen(
            [sys.executable, *program, *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, *arguments, status=0, process=False):
        """Standard output and standard error."""
        words = list(map(str, arguments))
        if process or self.environment or _starts_processes(words):
            return _checked(status, *_finish(self.start(*words)))
        return _checked(status, *_run_here(words, self.folder))

    def python(self, code, *arguments):
        return _checked(0, *_finish(self.start(*arguments, program=("-c", code))))

    def json(self, *arguments, process=False):
        return json.loads(self.run(*arguments, "--json", process=process)[0])

    def refusal(self, *arguments, process=False):
        """The message with which bad input is turned down."""
        out, err = self.run(*arguments, status=2, process=process)
        assert not out
        return err


def _starts_processes(words):
    match words:
        case _ if "--help" in words:
            return False
        case ["run", *rest]:
            return "--direct" not in rest
        case ["sweep", *rest]:
            return "--jobs=1" not in rest
        case ["drive" | "serve" | "sim", *_]:
            return True
    return False


def _checked(wanted, status, out, err):
    assert status == wanted, err
    assert "Traceback" not in err
    return out, err


def _finish(process):
    try:
        out, err = process.communicate(timeout=400)
    finally:
        process.kill()
    return process.returncode, out, err


def _run_here(words, folder):
    with TemporaryFile("w+") as out, TemporaryFile("w+") as err:
        with (
            _redirected(1, redirect_stdout, out),
            _redirected(2, redirect_stderr, err),
            _as_a_new_process(["instar", *words], folder),
            pytest.raises(SystemExit) as ended,
        ):
            main()
        out.seek(0)
        err.seek(0)
        return ended.value.code or 0, out.read(), err.read()


@contextmanager
def _redirected(descriptor, redirect, file):
    """By descriptor, since --json moves descriptors, and libraries print from C."""
    kept = os.dup(descriptor)
    os.dup2(file.fileno(), descriptor)
    try:
        with open(descriptor, "w", buffering=1, closefd=False) as stream, redirect(stream):
            yield
    finally:
        os.dup2(kept, descriptor)
        os.close(kept)


@contextmanager
def _as_a_new_process(argv, folder):
    """Whatever a command changes in its process is put back afterwards."""
    with ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.chdir(folder)
        patch.setattr(sys, "argv", argv)
        stack.enter_context(mock.patch.dict(os.environ))
        stack.enter_context(_new_logging())
        stack.enter_context(_printed_warnings())
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            stack.callback(signal.signal, number, signal.getsignal(number))
        stack.callback(gc.unfreeze)
        yield


@contextmanager
def _new_logging():
    def loggers():
        names = [name for name in logging.root.manager.loggerDict if name.startswith("instar")]
        return [logging.root, *map(logging.getLogger, names)]

    def reset(states):
        for logger in loggers():
            level = logging.WARNING if logger is logging.root else logging.NOTSET
            level, logger.handlers, logger.propagate = states.get(logger, (level, [], True))
            logger.setLevel(level)

    before = {logger: (logger.level, logger.handlers, logger.propagate) for logger in loggers()}
    reset({})
    try:
        yield
    finally:
        reset(before)


@contextmanager
def _printed_warnings():
    """Those that a user would see go to standard error, and not to pytest's summary."""

    def show(message, category, filename, lineno, *_):
        sys.stderr.write(warnings.formatwarning(message, category, filename, lineno))

    with warnings.catch_warnings():
        for hidden in (DeprecationWarning, PendingDeprecationWarning, ResourceWarning):
            warnings.simplefilter("ignore", hidden)
        warnings.showwarning = show
        yield
