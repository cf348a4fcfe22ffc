"""Whole commands, with their time and peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
SHARED = HERE.parent.parent / "shared"
PUBLIC = SHARED / "public"
QH = (sys.executable, "-m", "qh")


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str | None
    """None if it was cut off."""
    status: int

    @property
    def json(self):
        return json.loads(self.output.splitlines()[-1])


def timed(command, folder, cutoff=600):
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err, cwd=folder)
        timer = threading.Timer(cutoff, child.kill)
        timer.start()
        _, status, usage = os.wait4(child.pid, 0)
        seconds, child.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        timer.cancel()
        out.seek(0), err.seek(0)
        if child.returncode not in (0, 3) and seconds < cutoff:
            sys.exit(f"{' '.join(map(str, command))} failed:\n{err.read()}")
        return Run(
            seconds,
            usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
            out.read() if seconds < cutoff else None,
            child.returncode,
        )
