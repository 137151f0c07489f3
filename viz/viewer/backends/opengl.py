"""Whether VTK can draw here. Without OpenGL it may crash the process, so another process finds out."""

import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

from twin.errors import TwinError

INSTALL_OPENGL = (
    "No usable OpenGL was found. Install the package libosmesa6 (Debian, Ubuntu), mesa-libOSMesa (Fedora) "
    "or mesalib (conda); for a window, libgl1 and libgl1-mesa-dri or your graphics driver."
)

_PROBE = """
import sys
if sys.platform != "win32":
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderer, vtkRenderWindow
window = vtkRenderWindow()
window.SetOffScreenRendering(True)
window.AddRenderer(vtkRenderer())
window.Render()
if "OpenGL version string" in window.ReportCapabilities():
    print(window.GetClassName())
"""


class Graphics(NamedTuple):
    opengl: bool
    display: bool


@cache
def probe_graphics() -> Graphics:
    try:
        probe = subprocess.run([sys.executable, "-c", _PROBE], capture_output=True, timeout=300, check=False)
    except subprocess.TimeoutExpired:
        return Graphics(opengl=False, display=False)
    window = probe.stdout.decode(errors="replace")
    opengl = probe.returncode == 0 and "RenderWindow" in window
    return Graphics(opengl, display=opengl and "EGL" not in window and "OSOpenGL" not in window)


def require_window(folder: Path) -> None:
    graphics = probe_graphics()
    if not graphics.display:
        cause = "There is no display to open a window on." if graphics.opengl else INSTALL_OPENGL
        raise TwinError(
            f"{cause} The results are saved in {folder}. "
            "`isac-twin view` with --html, --screenshot or --movie shows them without a window."
        )
