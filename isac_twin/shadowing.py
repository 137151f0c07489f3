"""Names the user's file when Python has taken it for one of isac-twin's packages."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_PACKAGES = ("twin", "scenarios", "actors", "viz")


@contextmanager
def explaining_shadows() -> Iterator[None]:
    """A script's own folder comes first on `sys.path`, so a `twin.py` there hides the package `twin`."""
    try:
        yield
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        found = getattr(sys.modules.get(package), "__file__", None)
        installed = Path(__file__).resolve().parents[1] / package
        if package not in _PACKAGES or found is None or Path(found).resolve().parent == installed:
            raise
        culprit = Path(found).parent if Path(found).stem == "__init__" else found
        raise ImportError(
            f"{culprit} has the name of isac-twin's package {package!r}, and hides it. Rename it."
        ) from None
