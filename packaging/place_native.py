"""Copies the native module that Cargo has built into the Python package, under the name that this system imports.

Cargo's JSON messages come on standard input. The argument is the package's folder.
"""

import json
import shutil
import sys
from pathlib import Path


def library(messages: list[str]) -> Path:
    """A .so, a .dylib or a .dll, as the system has it."""
    for message in map(json.loads, messages):
        if message["reason"] == "compiler-artifact" and message["target"]["name"] == "fracfit_native":
            return Path(message["filenames"][0])
    sys.exit("error: Cargo built no native module")


if __name__ == "__main__":
    built = library(sys.stdin.readlines())
    target = Path(sys.argv[1], "_native.pyd" if built.suffix == ".dll" else "_native.abi3.so")
    # Written over, a library that some process has loaded would crash it.
    target.unlink(missing_ok=True)
    shutil.copy(built, target)
