"""How the command behaves as a process: on a terminal, in a pipe, when stopped and when it fails."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from riskcov.cli.console import Console
from tests.simulate import simulated_prices
from tests.waiting import wait_for

pty = pytest.importorskip("pty")

COMMAND = [sys.executable, "-m", "riskcov"]


def is_importing(child):
    return "popen_loky" in " ".join(child.cmdline()) and child.cpu_times().user > 0.1


@pytest.mark.parametrize("stop, workers", [(signal.SIGINT, 2), (signal.SIGTERM, 1)])
def test_a_terminal_gets_a_bar_and_a_stop_is_clean(stop, workers):
    simulated_prices(1000, 10).to_csv("prices.csv")
    reader, terminal = pty.openpty()
    arguments = f"backtest --prices prices.csv --model ewma --rebalance-every 1 --workers {workers} --out out"
    with subprocess.Popen(
        COMMAND + arguments.split(),
        stderr=terminal,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background shell ignores it
    ) as process:
        os.close(terminal)
        seen = b""
        while b"Starting a walk" not in seen:
            seen += os.read(reader, 4096)
        if workers > 1:  # the worst moment: while they import
            wait_for(lambda: any(map(is_importing, psutil.Process(process.pid).children())))
        os.killpg(process.pid, stop)  # as a terminal does, to every process of the command
        while b"riskcov: interrupted" not in seen:
            seen += os.read(reader, 4096)
    os.close(reader)
    assert process.returncode == 130
    assert b"%|" in seen and b"Traceback" not in seen
    assert os.listdir() == ["prices.csv"]


def test_a_closed_pipe_is_no_error():
    simulated_prices(3000, 10).to_csv("prices.csv")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "prices", "prices.csv"], **pipes) as process:
        assert process.stdout.readline().startswith(b"Date,")
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


@pytest.mark.parametrize(
    "error, status, message",
    [
        (KeyError("x"), 1, "a fault in riskcov"),
        (MemoryError(), 2, "memory"),
        (OSError("Disk gone"), 2, "Disk"),
    ],
)
def test_any_failure_is_one_line(run, monkeypatch, error, status, message):
    def fail(*_):
        raise error

    monkeypatch.setattr("riskcov.data.prices.load_prices", fail)
    done = run("prices prices.csv")
    assert (done.status, done.err.count("\n")) == (status, 1) and message in done.err


def test_text_from_a_file_cannot_steer_the_terminal(capsys):
    Console.say("A\x1b[2JB")
    assert capsys.readouterr().err == "A\\x1b[2JB\n"
