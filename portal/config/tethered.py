"""Runs a module, and stops it when its standard input closes: so nothing outlives an `imm serve` that is killed."""

import os
import runpy
import signal
import sys
import threading


def _watch(pipe: int) -> None:
    os.read(pipe, 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    threading.Thread(target=_watch, args=[os.dup(sys.stdin.fileno())], daemon=True).start()
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
