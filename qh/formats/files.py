"""Output files, written whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qh.core.errors import InputError
from qh.core.text import safe

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Refuse a place that cannot take a file, before any long work is spent on it."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {safe(path)}: it is not an ordinary file. Give the name of a file.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {safe(path)}: its folder does not exist. Create it, or choose another place.")
    if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"Cannot write {safe(path)}: permission denied. Choose another place.")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same ending, which takes the place of `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".qh-{os.urandom(4).hex()}{''.join(Path(path).suffixes[-2:])}")
    try:
        check_writable(path)
        try:
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {safe(path)}: {error.strerror or error}. Choose another place.") from error
