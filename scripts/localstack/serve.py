"""Runs LocalStack for as long as the process that started it lives."""

import os
import runpy
import signal
import sys
import threading


def end_with_parent() -> None:
    """Standard input closes when the parent ends, however it ends. The functions' processes share our group."""
    os.read(sys.stdin.fileno(), 1)
    os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    threading.Thread(target=end_with_parent, daemon=True).start()
    runpy.run_module("localstack.runtime.main", run_name="__main__")
