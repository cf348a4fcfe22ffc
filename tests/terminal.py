"""The command line on a real pseudo-terminal."""

import contextlib
import fcntl
import os
import pty
import select
import subprocess
import termios
import time

from support import QH


class Terminal:
    def __init__(self, *arguments, cwd=None):
        self.master, slave = pty.openpty()
        self.process = subprocess.Popen(
            [*QH, *map(str, arguments)],
            stdin=slave,
            stdout=slave,
            stderr=slave,
            cwd=cwd,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        os.close(slave)
        self.unread = ""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        os.close(self.master)

    def _read(self, deadline):
        assert select.select([self.master], [], [], max(0, deadline - time.monotonic()))[0], self.unread
        with contextlib.suppress(OSError):
            data = os.read(self.master, 65536)
            self.unread += data.decode(errors="replace")
            return bool(data)
        return False

    def expect(self, words):
        """All that is printed up to these words."""
        deadline = time.monotonic() + 90
        while words not in self.unread:
            assert self._read(deadline), self.unread
        end = self.unread.index(words) + len(words)
        seen, self.unread = self.unread[:end], self.unread[end:]
        return seen

    def answer(self, prompt, keys):
        seen = self.expect(prompt)
        os.write(self.master, keys.encode())
        return seen

    def finish(self):
        """The exit status, and the rest of the output."""
        deadline = time.monotonic() + 90
        while self._read(deadline):
            pass
        assert "Traceback" not in self.unread, self.unread
        return self.process.wait(), self.unread
