"""Runs a command, and prints its wall time, its peak memory and what it printed, as JSON."""

import contextlib
import json
import subprocess
import sys
import time

import psutil

SECONDS_BETWEEN_SAMPLES = 0.05
SAMPLES_BETWEEN_SEARCHES = 20


def resident_bytes(processes: list[psutil.Process]) -> int:
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total


def main(command: list[str]) -> None:
    started = time.perf_counter()
    child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    family = [psutil.Process(child.pid)]
    peak = samples = 0
    while True:
        try:
            stdout, stderr = child.communicate(timeout=SECONDS_BETWEEN_SAMPLES)
            break
        except subprocess.TimeoutExpired:
            samples += 1
            # Spark does its work in a JVM below Python. Looking for children is slow, so it is done seldom.
            if samples % SAMPLES_BETWEEN_SEARCHES == 0:
                with contextlib.suppress(psutil.Error):
                    family[1:] = family[0].children(recursive=True)
            peak = max(peak, resident_bytes(family))
    seconds = time.perf_counter() - started
    if child.returncode:
        sys.exit(stderr[-4000:] or f"exit status {child.returncode}")
    print(json.dumps({"seconds": seconds, "peakBytes": peak, "stdout": stdout}))


if __name__ == "__main__":
    main(sys.argv[1:])
