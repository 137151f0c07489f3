"""A window on a run as it grows. It is a process of its own that reads the folder, so the run never waits."""

import os
import subprocess
import sys
from contextlib import AbstractContextManager
from pathlib import Path
from types import TracebackType


class LiveWindow(AbstractContextManager["LiveWindow"]):
    """Leaving the block waits until the user closes the window. An exception closes it."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder)

    def __enter__(self) -> "LiveWindow":
        command = [sys.executable, "-P", "-m", "viz.viewer.window.watching", str(self._folder)]
        # The window ends when its input closes, which happens however this process ends.
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        with self.process:
            try:
                if kind is None and self.process.poll() is None:
                    print("Waiting for the viewer's window to close.", file=sys.stderr)
                    self.process.wait()
            finally:
                self.process.kill()
