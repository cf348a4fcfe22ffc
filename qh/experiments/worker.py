"""One task in a process of its own, so that a crash or a hang costs only that task.

`supervise` runs on a thread of any executor. It starts this module, sends it the pickled task on standard input,
and reads JSON back. The child ends as soon as that input closes, so it never outlives a killed parent.
"""

from __future__ import annotations

import contextlib
import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from typing import Any

from qh.core.errors import Error
from qh.core.text import clip

Record = dict[str, Any]
MESSAGE_LENGTH = 300
LOG_TAIL = 2000
"""The bytes at the end of a crashed task's log in which its last line is sought."""
_children: dict[subprocess.Popen[bytes], str] = {}


def supervise(task: bytes, seconds: float | None, batch: str) -> Record:
    """The task's record; or, if it gave none, a record with the status `crashed`, `hung` or `failed`."""
    command = [sys.executable, "-P", "-c", "from qh.experiments.worker import main; main()"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    with tempfile.TemporaryFile() as answer, tempfile.TemporaryFile() as log:
        child = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=answer, stderr=log, env=environment, start_new_session=True
        )
        assert child.stdin is not None
        _children[child] = batch
        try:
            with contextlib.suppress(OSError):
                pickle.dump(task, child.stdin)
                child.stdin.flush()
            child.wait(seconds)
        except subprocess.TimeoutExpired:
            return {"status": "hung", "message": f"killed after {seconds:.0f} s, well past the time limit"}
        finally:
            _kill(child)
            child.wait()
            del _children[child]
            with contextlib.suppress(OSError):
                child.stdin.close()
        answer.seek(0)
        log.seek(max(0, log.tell() - LOG_TAIL))
        try:
            return dict(json.load(answer))
        except ValueError:
            last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
            how = f"signal {-child.returncode}" if child.returncode < 0 else f"exit status {child.returncode}"
            return {
                "status": "crashed",
                "message": f"the process ended with {how}. {clip(last, MESSAGE_LENGTH)}".strip(),
            }


def stop(batch: str) -> None:
    """Kill the children that this process has started for a batch."""
    for child, owner in list(_children.items()):
        if owner == batch:
            _kill(child)


def _kill(child: subprocess.Popen[bytes]) -> None:
    """Kill a child with any solver program that it started."""
    with contextlib.suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(child.pid, signal.SIGKILL)
        child.kill()


def peak_megabytes() -> float | None:
    """The peak memory of this process, or of a solver program that it ran if that is more."""
    if sys.platform == "win32":
        return None
    import resource

    unit = 2**20 if sys.platform == "darwin" else 2**10
    own, children = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    with contextlib.suppress(OSError, StopIteration), open("/proc/self/status") as status:
        # On Linux, ru_maxrss starts from the parent's size.
        own = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    return round(max(own, children) / unit, 1)


def _end_with_parent() -> None:
    os.read(0, 1)
    if hasattr(os, "killpg"):
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def main() -> None:
    task = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with os.fdopen(os.dup(1), "w") as answer:
        os.dup2(2, 1)  # whatever a solver or a hook prints must not mix with the record
        try:
            record = pickle.loads(task)()
        except Error as error:
            record = {"status": "failed", "message": str(error)}
        json.dump(record, answer)
