"""Processes for the exact solver, which holds the GIL: on threads, cells would eat each other's time limit.

They are plain subprocesses, because multiprocessing would run the caller's script again in each.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from concurrent.futures import BrokenExecutor

from cehho._study.work import Chunk, Outcome

_COMMAND = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Processes:
    """One process for each thread that is calling `run`, started on demand and kept for the next call."""

    def __init__(self) -> None:
        self._all: list[subprocess.Popen[bytes]] = []
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._killed = False

    def run(self, chunk: Chunk) -> list[Outcome]:
        process = self._take()
        assert process.stdin and process.stdout
        try:
            pickle.dump(chunk, process.stdin)
            process.stdin.flush()
            answer: list[Outcome] | Exception = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            process.kill()
            raise BrokenExecutor(
                f"a process of the exact solver ended with status {process.wait()}"
            ) from None
        self._idle.put(process)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def kill(self) -> None:
        """Make every call of `run` end, now and later."""
        with self._lock:
            self._killed = True
        for process in self._all:
            process.kill()

    def close(self) -> None:
        """Release what is left of the killed processes, once no thread is in `run`."""
        for process in self._all:
            with contextlib.suppress(BrokenPipeError), process:
                pass

    def _take(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._killed:
                raise BrokenExecutor("the study has ended")
            if not self._idle.empty():
                return self._idle.get()
            process = subprocess.Popen(
                [sys.executable, "-c", _COMMAND, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                # The study has a process on every core already.
                env={"OMP_NUM_THREADS": "1", **os.environ},
                # Ctrl-C then reaches only the study, which ends its processes without their tracebacks.
                start_new_session=True,
            )
            self._all.append(process)
            return process


def serve() -> None:
    """Answer chunks from standard input until the study ends or dies."""
    study = os.getppid()
    answers = os.dup(sys.stdout.fileno())
    # Whatever a library prints must not get between the answers.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    with contextlib.suppress(EOFError, BrokenPipeError), open(answers, "wb") as pipe:
        while True:
            chunk: Chunk = pickle.load(sys.stdin.buffer)
            try:
                pickle.dump(chunk.run(lambda: os.getppid() != study), pipe)
            except Exception as error:
                pickle.dump(error, pipe)
            pipe.flush()
