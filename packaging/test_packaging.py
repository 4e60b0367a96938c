import json
import subprocess
import sys
import zipfile
from pathlib import Path

import check_glibc
import place_native
import pytest
import tomllib


@pytest.mark.parametrize("name", ["libfracfit_native.so", "libfracfit_native.dylib", "fracfit_native.dll"])
def test_the_native_module_is_whatever_cargo_says_it_built(name):
    def built(target, file):
        return json.dumps({"reason": "compiler-artifact", "target": {"name": target}, "filenames": [file]})

    messages = ['{"reason": "build-script-executed"}', built("serde", "serde.rlib"), built("fracfit_native", name)]
    assert place_native.library(messages) == Path(name)


@pytest.mark.skipif(sys.platform != "linux", reason="it builds a program for glibc")
def test_the_glibc_that_a_wheel_needs_is_read_from_its_files_and_not_its_name(tmp_path):
    # getrandom came with glibc 2.25.
    source = "#include <sys/random.h>\nint f(void *b) { return getrandom(b, 1, 0); }"
    subprocess.run("cc -shared -fPIC -x c - -o a.so".split(), input=source, text=True, cwd=tmp_path, check=True)

    def faults(tag):
        with zipfile.ZipFile(path := tmp_path / f"a-1-py3-none-{tag}_x86_64.whl", "w") as wheel:
            wheel.write(tmp_path / "a.so", "a.so")
        return list(check_glibc.faults(path, (2, 28)))

    assert faults("manylinux_2_28") == []
    assert faults("manylinux2014") == ["a.so needs glibc 2.25"]
    assert faults("manylinux_2_34") == faults("linux") == ["its name has no manylinux tag for that glibc"]


def test_the_profile_of_make_dist_optimises_every_package():
    root = Path(__file__).parent.parent
    profiles = tomllib.loads((root / "Cargo.toml").read_text())["profile"]
    levels = profiles["release"]["package"] | profiles["dist"]["package"]
    assert [name for name, settings in levels.items() if settings["opt-level"] < 2] == []
    assert (root / "Makefile").read_text().count("--profile dist") == 2
