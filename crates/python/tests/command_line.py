import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
FRACFIT = [sys.executable, "-m", "fracfit"]


def command(*words, cwd):
    return subprocess.run([*FRACFIT, *map(str, words)], cwd=cwd, capture_output=True, text=True)
