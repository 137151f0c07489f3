"""Sends a user's own code to workers that cannot import it."""

import functools
import io
import sys
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from twin.errors import InputError

OWN_PACKAGES = {"twin", "scenarios", "actors", "viz", "isac_twin", "twin_cli"}


def packed(thing: Any) -> bytes:
    """`thing` pickled together with the functions and classes that it uses from the user's own modules.

    Installed packages are referred to by name, so the workers must have them too.
    """
    from ray import cloudpickle

    loose: set[ModuleType] = set()

    class Packer(cloudpickle.CloudPickler):
        def reducer_override(self, obj: Any) -> Any:
            home = sys.modules.get(obj.__module__) if isinstance(obj, FunctionType | type) else obj
            if isinstance(home, ModuleType) and home not in loose and _is_loose(home):
                loose.add(home)
                cloudpickle.register_pickle_by_value(home)
            return super().reducer_override(obj)

    stream = io.BytesIO()
    try:
        Packer(stream).dump(thing)
    except Exception as error:
        raise InputError(f"{name_of(thing)} cannot be sent to Ray's workers: {error}") from error
    finally:
        for module in loose:
            cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue()


def name_of(function: Any) -> str:
    """The name that the user gave a function, a class or a callable object."""
    while isinstance(function, functools.partial):
        function = function.func
    return getattr(function, "__qualname__", type(function).__qualname__)


def _is_loose(module: ModuleType) -> bool:
    """Whether a module is a Python file of the user's, and no part of Python or of an installed package."""
    package = module.__name__.partition(".")[0]
    path = Path(getattr(module, "__file__", None) or "")
    return (
        path.suffix == ".py"
        and sys.modules.get(module.__name__) is module
        and package not in OWN_PACKAGES | sys.stdlib_module_names
        and not {"site-packages", "dist-packages"} & set(path.parts)
    )
