"""Write a file whole or not at all."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from simdemu.errors import InputError


def check_writable(path: str | os.PathLike[str], keep: Iterable[object] = ()) -> None:
    """Refuse a hopeless destination, before any long work is done for it.

    Those of ``keep`` that name files are being read, and must not be written over.
    """
    written = os.fspath(path)
    if not written or "\0" in written:
        raise InputError(f"cannot write {written!r}: that is no file name", hint="Give one.")
    target = Path(os.path.expanduser(written))
    if os.path.isdir(target) or written.endswith(("/", os.sep)):
        raise InputError(f"cannot write {written}: it is a folder", hint="Add a file name.")
    read = [os.fspath(each) for each in keep if isinstance(each, str | os.PathLike)]
    # A table's own options follow its name, as in times.csv:transpose.
    for other in read + [re.sub(r":[a-z_-]+(=|:|$).*", "", each) for each in read]:
        with suppress(OSError, ValueError):
            if target.samefile(os.path.expanduser(other)):
                message = f"cannot write {written}: that would destroy a file that is being read"
                raise InputError(message, hint="Choose another name.")
    if os.path.isfile(target) and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {written}: it is read-only", hint="Choose another name.")
    if not os.path.isdir(target.parent):
        message = f"cannot write {target}: the folder {target.parent} does not exist"
        raise InputError(message, hint="Create the folder first, or choose another.")


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` only if the block ends well."""
    check_writable(path)
    path = os.path.expanduser(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # A pipe or a device stays one.
            with open(path, "wb") as stream:
                yield stream
            return
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # A private file stays private.
            draft.chmod(target.stat().st_mode & 0o777)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
