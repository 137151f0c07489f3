"""The sensing processor, which reads its echoes from shared memory."""

import pickle
from collections.abc import Iterator, Sequence
from typing import Any

import ray

from actors.frame import Reports
from actors.processor import ProcessorActor
from actors.ray.echo_memory import EchoMemory, shared_file
from twin.sensing.receiver import AnyEcho
from twin.sensing.settings import ReceiverSettings
from twin.sweep import plan_sweep
from twin.transmission import Transmission

_BYTES_PER_SAMPLE = 32
"""Four times an `Echo`'s own, which also holds a projected one of the largest array with its noise
matrices."""


class Processor(ProcessorActor):
    """Draws its echoes straight from the channel actor beside it, through the node's shared memory."""

    def __init__(self, settings: ReceiverSettings, packed_factory: bytes, channel: Any) -> None:
        super().__init__(
            settings, pickle.loads(packed_factory), lambda gnb: ray.get(channel.survey.remote(gnb))
        )
        self._channel = channel
        self._memory: EchoMemory | None = None

    def serve(self, transmissions: Sequence[Transmission], sealed_truth: list[Any]) -> Reports:
        """`sealed_truth` holds a reference, which is handed on to the channel unread."""
        return self.process(transmissions, self._echoes(transmissions, *sealed_truth))

    def _echoes(self, transmissions: Sequence[Transmission], truth: Any) -> Iterator[AnyEcho]:
        """Channel and processor take turns. Working at once on their one CPU, both would run slower."""
        sweeps = (plan_sweep(sent.gnb.radio, sent.gnb.pci) for sent in transmissions)
        memory = self._memory_for(_BYTES_PER_SAMPLE * max(sweep.echo_samples for sweep in sweeps))
        for sent in transmissions:
            yield memory.read(ray.get(self._channel.serve.remote(sent, truth, self.projected)))

    def _memory_for(self, size: int) -> EchoMemory:
        if self._memory is None or self._memory.size < size:
            with shared_file(size) as path:
                ray.get(self._channel.attach.remote(path))
                self._memory = EchoMemory(path, writable=False)
        return self._memory
