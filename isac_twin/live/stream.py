"""JSON lines for a reader that may stall or leave, without holding up the run."""

import json
import logging
import os
import tempfile
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Self

from isac_twin.live.rows import TrackRow
from twin.errors import InputError, TwinError

STANDARD_OUTPUT = "-"
_CHUNK_BYTES = 1 << 16

log = logging.getLogger(__name__)


def check_target(target: str | os.PathLike[str], folder: Path, replace: bool) -> None:
    """Refuses a file that cannot be written, or whose contents would be lost. `folder` is the run's."""
    if target == STANDARD_OUTPUT:
        return
    path = Path(target).expanduser()
    if path.is_dir() or path.resolve() == folder.resolve():
        raise InputError(f"stream: {path} is a folder; name a file, or - for standard output")
    if path.resolve().is_relative_to(folder.resolve()) and path.suffix != ".jsonl":
        raise InputError(f"stream: {path} lies among the run's own files, so its name must end in .jsonl")
    if path.is_file() and path.stat().st_size and not replace:
        raise InputError(f"stream: {path} exists. Choose another file, or replace it with --overwrite.")
    if path.parent.resolve() not in (folder.resolve(), *folder.resolve().parents):
        if not path.parent.is_dir():
            raise InputError(f"stream: there is no folder {path.parent}")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"stream: no permission to write {path}")


class Stream:
    """Lines wait in a temporary file, from which a thread copies them as fast as the reader takes them."""

    def __init__(self, target: str | os.PathLike[str]) -> None:
        self._target = target
        self._backlog = tempfile.TemporaryFile(prefix="isac-stream-")  # noqa: SIM115 (closed on exit)
        self._changed = threading.Condition()
        self._size = 0
        self._ended = False
        self._error: OSError | None = None
        self._thread = threading.Thread(target=self._copy, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        """After a whole run, waits for the reader to take the rest. After a failure, only for a second."""
        with self._changed:
            self._ended = True
            self._changed.notify()
        try:
            self._thread.join(1.0)
            if self._thread.is_alive() and not failure:
                log.warning("The run is saved. Waiting for the stream's reader; Ctrl-C stops waiting.")
                self._thread.join()
        finally:
            with self._changed:
                self._backlog.close()
        if self._error and not failure and not isinstance(self._error, BrokenPipeError):
            raise TwinError(f"stream: {self._target} is incomplete: {self._error}. The run folder is whole.")

    def write(self, rows: Iterable[TrackRow]) -> None:
        lines = "".join(json.dumps(row) + "\n" for row in rows).encode()
        with self._changed:
            if not self._error:
                try:
                    self._backlog.seek(self._size)
                    self._size += self._backlog.write(lines)
                except OSError as error:
                    self._stop(error)
                self._changed.notify()

    def _copy(self) -> None:
        """Opens the target here, since a named pipe does not open until it has a reader."""
        try:
            target = os.dup(1) if self._target == STANDARD_OUTPUT else Path(self._target).expanduser()
            with open(target, "wb", buffering=0) as file:
                sent = 0
                while chunk := self._after(sent):
                    sent += file.write(chunk) or 0
        except OSError as error:
            self._stop(error)

    def _after(self, sent: int) -> bytes:
        """The next bytes, once there are any. Empty at the end."""
        with self._changed:
            self._changed.wait_for(lambda: self._size > sent or self._ended)
            if self._backlog.closed:
                return b""
            self._backlog.seek(sent)
            return self._backlog.read(min(_CHUNK_BYTES, self._size - sent))

    def _stop(self, error: OSError) -> None:
        self._error = error
        cause = "its reader left" if isinstance(error, BrokenPipeError) else error.strerror
        log.warning("warning: the stream has stopped (%s). The run goes on.", cause)
