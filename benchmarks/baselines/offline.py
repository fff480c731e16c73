"""Run a baseline with Python's network calls refused: python -m benchmarks.baselines.offline NAME ..."""

import runpy
import socket
import sys
from typing import NoReturn


def refuse(*arguments: object, **keywords: object) -> NoReturn:
    raise OSError("Baselines run offline.")


if __name__ == "__main__":
    # An audit hook would be more thorough, but it is called so often that it would slow the baseline.
    for name in ("connect", "connect_ex", "sendto"):
        setattr(socket.socket, name, refuse)
    for name in ("getaddrinfo", "gethostbyname"):
        setattr(socket, name, refuse)
    runpy.run_module(f"benchmarks.baselines.{sys.argv.pop(1)}", run_name="__main__")
