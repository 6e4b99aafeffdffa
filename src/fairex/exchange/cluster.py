"""The members' tasks on a Dask cluster whose workers share this machine's folders."""

import io
import os
import pickle
import pkgutil
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from fairex._version import __version__
from fairex.errors import FairexError, InputError, need, quoted

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_SECONDS_TO_CONNECT = 10
_SECONDS_TO_SEE = 2
_SECONDS_BETWEEN_LOOKS = 2
_SECONDS_WITHOUT_WORKERS = 30
_LEAST_AT_ONCE, _MOST_AT_ONCE = 16, 256


@contextmanager
def connect(address: str) -> Iterator[Executor]:
    """An executor on the Dask scheduler at `address`, such as "tcp://127.0.0.1:8786".

    Raises `InputError` if the cluster cannot be used, and so does a task whose worker cannot see its files.
    """
    distributed = need("distributed", "cluster")
    place = f"the cluster at {quoted(address)}"
    try:
        if not address.strip():
            raise ValueError("the address is empty")
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{place} cannot be reached ({str(error).partition(chr(10))[0]}). "
            "Check that `dask scheduler` is running, and give the address it prints, as tcp://HOST:PORT."
        ) from None
    with client:
        _refuse_unfit_workers(client, place)
        with _Cluster(client, place) as executor:
            yield executor


def _refuse_unfit_workers(client: Any, place: str) -> None:
    # Workers that were started a moment ago are still joining.
    with suppress(TimeoutError):
        client.wait_for_workers(1, timeout=_SECONDS_WITHOUT_WORKERS)
    # A function of the standard library, so that a worker without fairex can still answer.
    versions = client.run(pkgutil.resolve_name, "fairex:__version__", on_error="return")
    if not versions:
        raise InputError(f"{place} has no workers. Start some with `dask worker ADDRESS`, and run again.")
    for worker, version in versions.items():
        if version != __version__:
            found = f"has fairex {quoted(version)}" if isinstance(version, str) else "cannot import fairex"
            raise InputError(
                f"{place}: the worker {quoted(worker)} {found}. Install fairex {__version__} on every worker."
            )


class _Cluster(ThreadPoolExecutor):
    """A thread here waits for each task there.

    Dask's own executor reports a running task as cancelled, which would then write records in a folder that
    the caller is clearing.
    """

    def __init__(self, client: Any, place: str) -> None:
        # Twice the workers' threads, so that each has its next task at hand, and some for workers yet to join.
        super().__init__(min(max(2 * sum(client.nthreads().values()), _LEAST_AT_ONCE), _MOST_AT_ONCE))
        self._client, self._place = client, place

    def submit(
        self, task: Callable[_Arguments, _Result], /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> Future[_Result]:
        return super().submit(self._send, partial(task, *args, **kwargs))

    def _send(self, task: Callable[[], _Result]) -> _Result:
        errand = _Errand.of(task)
        try:
            outcome: _Result | Exception = self._wait(self._client.submit(errand.run, pure=False))
        except need("distributed", "cluster").KilledWorker:
            raise InputError(
                f"{self._place}: one task ended several workers in turn. Give each of their threads 1 GB of "
                "memory, and run again."
            ) from None
        except (
            CancelledError,
            OSError,
            RuntimeError,
            need("distributed.client", "cluster").ClosedClientError,
        ):
            raise InputError(
                f"{self._place} stopped answering. Check its scheduler, and run again."
            ) from None
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def _wait(self, future: Any) -> Any:
        """The task's outcome. Dask by itself would wait for ever once the last worker is gone."""
        staffed = time.monotonic()
        while time.monotonic() - staffed < _SECONDS_WITHOUT_WORKERS:
            try:
                return future.result(_SECONDS_BETWEEN_LOOKS)
            except TimeoutError:
                if self._client.nthreads():
                    staffed = time.monotonic()
        future.cancel()
        raise InputError(f"{self._place} has lost all its workers. Start some, and run again.")


@dataclass(frozen=True)
class _Errand:
    """A pickled task, and those of its paths that exist where it was made."""

    task: bytes = field(repr=False)
    paths: tuple[Path, ...] = field(repr=False)
    release: str

    @classmethod
    def of(cls, task: Callable[[], object]) -> "_Errand":
        buffer = io.BytesIO()
        pickler = _AbsolutePickler(buffer)
        pickler.dump(task)
        return cls(buffer.getvalue(), tuple(filter(_readable, sorted(pickler.paths))), __version__)

    def run(self) -> object:
        """Errors are returned, because Dask would log a raised one, and a message may quote a member's file."""
        try:
            if self.release != __version__:
                raise InputError(
                    f"a worker that joined the cluster late has fairex {__version__}. "
                    f"Install fairex {self.release} on every worker."
                )
            self._refuse_unseen()
            return pickle.loads(self.task)()
        except Exception as error:
            if not isinstance(error, FairexError):
                error.add_note(f"On the worker:\n{traceback.format_exc()}")
            return error

    def _refuse_unseen(self) -> None:
        # A network disk may take a moment to show what another machine has just made.
        deadline = time.monotonic() + _SECONDS_TO_SEE
        for path in self.paths:
            while not _readable(path):
                if time.monotonic() > deadline:
                    raise InputError(
                        f"{path}: a worker of the cluster cannot see this. Every worker must run as you, and "
                        "have the members' files and the output's parent folder at the same paths."
                    )
                time.sleep(0.1)


class _AbsolutePickler(pickle.Pickler):
    """Makes every path absolute, since a worker has a working directory of its own, and notes it."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.paths: set[Path] = set()

    def reducer_override(self, value: object) -> Any:
        if not isinstance(value, Path):
            return NotImplemented
        self.paths.add(value.absolute())
        return Path, (str(value.absolute()),)


def _readable(path: Path) -> bool:
    return "\0" not in str(path) and os.access(path, os.R_OK)
