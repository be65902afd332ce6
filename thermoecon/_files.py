"""Writing files so that a failure or Ctrl-C never leaves half of one."""

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from thermoecon.errors import InputError


def check_writable(path: Path) -> None:
    """Refuse a target that cannot be written, before the work whose result it is to hold."""
    with _refusing(path):
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise InputError(f"{path} is a folder. Name a file.")
        if not target.parent.is_dir():
            folder = target.parent if path.is_symlink() else path.parent
            raise InputError(f"{path} cannot be written: the folder {folder} does not exist. Create it first.")
        with suppress(FileNotFoundError):
            if not stat.S_ISREG(target.stat().st_mode):
                raise InputError(f"{path} cannot be written: it is no ordinary file. Choose another place.")
            target.open("r+b").close()  # this also finds a workbook that Excel holds open
        # Permissions do not tell of a full disk or of every read-only one, so the folder is tried.
        draft = _draft_of(target)
        try:
            draft.write_bytes(b"\n")
        finally:
            with suppress(OSError):
                draft.unlink()


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{uuid4().hex[:12]}{target.suffix}")


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise InputError(f"{path} cannot be written: {cause}. Choose another place.") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary file to write, which takes the place of `path` only if the block ends well."""
    check_writable(path)
    target = path.resolve()
    draft = _draft_of(target.with_name(path.name))
    try:
        with _refusing(path):
            yield draft
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
