"""How the processes of a `jax.distributed` job share a sweep.

Runs are independent, so hosts exchange only finished results, through the coordinator. No shared file system
is needed, and no device waits for another host.
"""

import contextlib
import ipaddress
import itertools
import json
from collections.abc import Iterator
from typing import Any

import jax

from jaxwolf.backend import internals
from jaxwolf.core.checks import whole_number
from jaxwolf.experiments.execution.outcomes import Outcome, describe
from jaxwolf.experiments.storage.files import pack, unpack
from jaxwolf.experiments.storage.records import Runs

_sweeps = itertools.count()


def join_cluster(coordinator: str, processes: int, process_id: int) -> None:
    """Start `jax.distributed` from an explicit address, without probing the network for a cluster."""
    processes = whole_number("processes", processes, 1)
    process_id = whole_number("process-id", process_id, 0, processes - 1)
    host, _, port = coordinator.rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 2**16:
        raise ValueError(f"coordinator must be HOST:PORT, got {coordinator!r}")
    local = host == "localhost"
    with contextlib.suppress(ValueError):
        local = ipaddress.ip_address(host.strip("[]")).is_loopback
    jax.distributed.initialize(
        coordinator,
        processes,
        process_id,
        cluster_detection_method="deactivate",
        coordinator_bind_address=coordinator if local else None,
    )


class Hosts:
    """All processes make the same calls in the same order. With one process they cost nothing."""

    def __init__(self) -> None:
        self.index, self.count = jax.process_index(), jax.process_count()
        self._prefix, self._round = f"jaxwolf/{next(_sweeps)}", 0

    def gather(self, note: Any, arrays: Runs | None = None) -> list[tuple[Any, Runs]]:
        """Every process's note, which JSON must be able to hold, and arrays."""
        if self.count == 1:
            return [(note, arrays or {})]
        self._post({"note": json.dumps(note), **(arrays or {})})
        gathered = []
        for host in range(self.count):
            message = self._receive(self._key(self._round - 1, host))
            if "stopped" in message:
                raise ConnectionError(f"process {host} stopped the sweep: {message['stopped']}")
            gathered.append((json.loads(str(message.pop("note"))), message))
        if self._round > 1:  # Everyone has posted this round, and so has read the one before.
            internals.coordinator().key_value_delete(self._key(self._round - 2, self.index))
        return gathered

    def pooled(self, local: Iterator[list[Outcome]]) -> Iterator[Outcome]:
        """The outcomes of all processes, until all have finished."""
        if self.count == 1:
            yield from itertools.chain.from_iterable(local)
            return
        while True:
            outcomes = next(local, None)
            own = None if outcomes is None else [(each.task, each.seconds, each.error) for each in outcomes]
            arrays = {
                f"{number}.{name}": array
                for number, outcome in enumerate(outcomes or ())
                for name, array in (outcome.runs or {}).items()
            }
            gathered = self.gather(own, arrays)
            if all(notes is None for notes, _ in gathered):
                return
            for notes, arrays in gathered:
                for number, (task, seconds, error) in enumerate(notes or ()):
                    prefix = f"{number}."
                    runs = {name[len(prefix) :]: a for name, a in arrays.items() if name.startswith(prefix)}
                    yield Outcome(task, runs or None, seconds, error)

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """An error in one process ends the sweep in all, so that none waits for ever."""
        try:
            yield
        except BaseException as error:
            if self.count > 1:
                with contextlib.suppress(jax.errors.JaxRuntimeError):
                    self._post({"stopped": describe(error)})
            raise

    def _key(self, number: int, host: int) -> str:
        return f"{self._prefix}/{number}/{host}"

    def _post(self, message: dict[str, Any]) -> None:
        internals.coordinator().key_value_set_bytes(self._key(self._round, self.index), pack(message))
        self._round += 1

    def _receive(self, key: str) -> Runs:
        # Short waits let Ctrl-C through. If a process dies, `jax.distributed` ends the others.
        while True:
            try:
                return unpack(internals.coordinator().blocking_key_value_get_bytes(key, 1000))
            except jax.errors.JaxRuntimeError as error:
                if "DEADLINE_EXCEEDED" not in str(error):
                    raise ConnectionError("lost the coordinator; run the sweep again to resume") from error
