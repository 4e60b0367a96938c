"""Fails if Rust files of one crate import each other in a circle, or a folder of `study` imports a later one.

A name that is imported through a re-export counts as imported from the file that defines it.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

STUDY_ORDER = (
    "model plan init stay fit setup analyze describe simulate sensitivity sample forecast backtest batch"
).split()
"""The folders of the study crate. Each may import those before it, and the files beside them."""

Name = tuple[str, ...]
"""A path from the crate's root, such as ("figure", "axis", "Axis")."""

USE = re.compile(r"^\s*(pub(?:\([a-z ]+\))? )?use ([^;]+);", re.MULTILINE)
DEFINITION = r"\b(?:struct|enum|trait|type|fn|const|static) "
WRITTEN_OUT = re.compile(r"\b(?:crate|super)(?:::\w+)+")


def flatten(tree: str) -> Iterator[Name]:
    """The paths in the tree of a `use`: `a::{b, c}` holds `a::b` and `a::c`."""
    prefixes: list[Name] = [()]
    words: Name = ()
    for token in re.findall(r"\w+|[{},*]", re.sub(r"\bas \w+", "", tree)) + [","]:
        if token == "{":
            prefixes.append(prefixes[-1] + words)
        elif token in ",}":
            if words:
                yield prefixes[-1] + words
            if token == "}":
                prefixes.pop()
        words = () if token in "{}," else (*words, token)


class Crate:
    def __init__(self, source: Path) -> None:
        self.files: dict[Name, Path] = {}
        for path in source.rglob("*.rs"):
            parts = path.relative_to(source).with_suffix("").parts
            if parts != ("main",) or not (source / "lib.rs").exists():
                self.files[parts[:-1] if parts[-1] in ("lib", "main", "mod") else parts] = path
        self.imports: dict[Name, list[Name]] = {module: [] for module in self.files}
        self.exports: dict[Name, Name] = {}
        self.globs: dict[Name, list[Name]] = {module: [] for module in self.files}
        for module, path in self.files.items():
            self.read(module, re.sub(r"//.*", "", path.read_text().split("#[cfg(test)]")[0]))

    def read(self, module: Name, code: str) -> None:
        rest = USE.sub("", code)
        for is_public, tree in USE.findall(code):
            for name in filter(None, (self.absolute(module, name) for name in flatten(tree))):
                if name[-1] == "*":
                    self.globs[module].append(name[:-1])
                    continue
                self.exports[(*module, name[-1])] = name
                if not is_public or re.search(rf"(?<!mod )\b{re.escape(name[-1])}\b", rest):
                    self.imports[module].append(name)
        paths = [*WRITTEN_OUT.findall(rest), *re.findall(r"(?<![:\w])\w+::\w+", rest)]
        self.imports[module] += filter(None, (self.absolute(module, tuple(path.split("::"))) for path in paths))

    def absolute(self, module: Name, name: Name) -> Name | None:
        """A path as `module` writes it, or nothing if it leads to another crate."""
        match name:
            case ("crate", *rest):
                return tuple(word for word in rest if word != "self")
            case ("super", "super", *rest):
                return self.absolute(module[:-1], ("super", *rest))
            case ("super", *rest):
                return self.absolute((), ("crate", *module[:-1], *rest))
            case ("self", *rest):
                return (*module, *rest)
        return (*module, *name) if (*module, name[0]) in self.files else None

    def home(self, name: Name, tried: tuple[Name, ...] = ()) -> Name | None:
        """The module that defines `name`, or nothing if it is re-exported from another crate."""
        if name in tried:
            return None
        tried = (*tried, name)
        depth = max(depth for depth in range(len(name) + 1) if name[:depth] in self.files)
        module, item = name[:depth], name[depth : depth + 1]
        if not item or re.search(DEFINITION + re.escape(item[0]) + r"\b", self.files[module].read_text()):
            return module
        if origin := self.exports.get(module + item):
            return self.home(origin, tried)
        return next(filter(None, (self.home(source + item, tried) for source in self.globs[module])), None)

    def graph(self) -> dict[Name, set[Name]]:
        """The modules that each one imports."""
        return {
            module: {home for home in map(self.home, names) if home is not None and home != module}
            for module, names in self.imports.items()
        }

    def circle(self) -> list[Path]:
        try:
            TopologicalSorter(self.graph()).prepare()
        except CycleError as error:
            return [self.files[module] for module in reversed(error.args[1])]
        return []

    def out_of_order(self, folders: list[str]) -> list[str]:
        """What breaks this order of the crate's folders, in words."""
        present = {module[0] for module, path in self.files.items() if path.name == "mod.rs"}
        faults = [f"the folder `{name}` has no place in STUDY_ORDER" for name in sorted(present - set(folders))]

        def rank(module: Name) -> int:
            return folders.index(module[0]) if module[0] in folders else -1

        for module, imported in self.graph().items():
            for later in sorted(other for other in imported if module and other and rank(other) > rank(module)):
                faults.append(f"{shown(self.files[module])} imports {shown(self.files[later])}, which comes later")
        return faults


def shown(path: Path) -> str:
    return str(path.relative_to(ROOT))


def main() -> None:
    sources = [*ROOT.glob("crates/*/src"), *ROOT.glob("tools/*/src")]
    circles = filter(None, (Crate(source).circle() for source in sorted(sources)))
    faults = [" imports ".join(map(shown, circle)) for circle in circles]
    faults += Crate(ROOT / "crates/study/src").out_of_order(STUDY_ORDER)
    for fault in faults:
        print(f"error: {fault}", file=sys.stderr)
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
