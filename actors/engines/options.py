"""Where the work is done."""

from dataclasses import dataclass

from twin.errors import InputError

ENGINES = ("ray", "inline")


@dataclass(frozen=True)
class EngineOptions:
    engine: str = "ray"
    address: str | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise InputError(f"engine: {self.engine!r} is neither 'ray' nor 'inline'")
        if self.workers is not None and not (isinstance(self.workers, int) and self.workers >= 1):
            raise InputError(f"workers: {self.workers!r} is not a whole number of at least 1")
        if self.engine == "inline" and self.address is not None:
            raise InputError("address: the inline engine joins no cluster; use the ray engine")
        if self.engine == "inline" and self.workers not in (None, 1):
            raise InputError("workers: the inline engine is one process; use the ray engine")
