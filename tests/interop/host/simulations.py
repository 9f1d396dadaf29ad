"""Objectives that other processes import, without JAX."""

import os
import signal
import threading


class SolverError(Exception):
    def __init__(self, code, text):
        super().__init__(f"{text} (code {code})")
        self.code, self.handle = code, threading.Lock()


def bowl(x):
    return float(((x - 0.5) ** 2).sum())


def diverges(x):
    raise SolverError(7, "the mesh diverged")


def logged(x, log):
    """Notes each call, and kills its process at the call that DIE_AT names."""
    with open(log, "a") as file:
        file.write(f"{x.tolist()}\n")
    with open(log) as file:
        if len(file.readlines()) == int(os.environ.get("DIE_AT", 0)):
            os.kill(os.getpid(), signal.SIGKILL)
    return bowl(x)
