"""Reads from a release's files which C library they need, and fails if that is newer than is promised.

Arguments: the promised version of glibc, and then archives and wheels.
"""

import io
import re
import sys
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

from elftools.elf.dynamic import DynamicSection
from elftools.elf.elffile import ELFFile
from elftools.elf.gnuversions import GNUVerNeedSection

Version = tuple[int, ...]

EVERYWHERE = re.compile(r"lib(c|m|dl|rt|util|pthread|gcc_s)\.so\.\d|ld-linux.*")
"""The libraries that every Linux with glibc has."""

OLD_TAGS = {"manylinux1": (2, 5), "manylinux2010": (2, 12), "manylinux2014": (2, 17)}


def members(path: Path) -> Iterator[tuple[str, bytes]]:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as wheel:
            yield from ((name, wheel.read(name)) for name in wheel.namelist())
    else:
        with tarfile.open(path) as archive:
            yield from ((member.name, file.read()) for member in archive if (file := archive.extractfile(member)))


def needs(binary: bytes) -> tuple[list[str], list[str]]:
    """The libraries that a program links to, and the versions of glibc's symbols that it asks of them."""
    libraries, versions = [], []
    for section in ELFFile(io.BytesIO(binary)).iter_sections():
        if isinstance(section, DynamicSection):
            libraries += [vars(tag)["needed"] for tag in section.iter_tags("DT_NEEDED")]
        if isinstance(section, GNUVerNeedSection):
            versions += [version.name for _, wanted in section.iter_versions() for version in wanted]
    return libraries, [name.removeprefix("GLIBC_") for name in versions if name.startswith("GLIBC_")]


def version(text: str) -> Version:
    """A name without a number, such as ABI_DT_RELR, is newer than any that could be promised."""
    return tuple(map(int, text.split("."))) if re.fullmatch(r"[\d.]+", text) else (sys.maxsize,)


def tagged(wheel: Path) -> Version | None:
    """The oldest glibc on which pip installs a wheel."""
    tags = wheel.stem.split("-")[-1].split(".")
    found = [
        (int(found_tag[1]), int(found_tag[2]))
        for tag in tags
        if (found_tag := re.match(r"manylinux_(\d+)_(\d+)_", tag))
    ]
    return min(found + [old for tag in tags if (old := OLD_TAGS.get(tag.split("_")[0]))], default=None)


def faults(path: Path, promised: Version) -> Iterator[str]:
    if path.suffix == ".whl":
        tag = tagged(path)
        if tag is None or tag > promised:
            yield "its name has no manylinux tag for that glibc"
        promised = min(tag or promised, promised)
    binaries = [(name, content) for name, content in members(path) if content.startswith(b"\x7fELF")]
    if not binaries:
        yield "it holds no program"
    for name, content in binaries:
        libraries, versions = needs(content)
        newest = max(versions, key=version, default="0")
        print(f"{path.name}: {name} needs glibc {newest}")
        if version(newest)[:2] > promised:
            yield f"{name} needs glibc {newest}"
        yield from (f"{name} needs {library}" for library in libraries if not EVERYWHERE.fullmatch(library))


if __name__ == "__main__":
    promise, *files = sys.argv[1:]
    errors = [f"error: {file}: {fault}" for file in files for fault in faults(Path(file), version(promise))]
    sys.exit("\n".join(errors) or None)
