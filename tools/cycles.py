"""Fails if any Rust files of one crate import each other in a circle.

A name that is imported through a re-export counts as imported from the file that defines it.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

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
        for module, path in self.files.items():
            self.read(module, re.sub(r"//.*", "", path.read_text().split("#[cfg(test)]")[0]))

    def read(self, module: Name, code: str) -> None:
        rest = USE.sub("", code)
        for is_public, tree in USE.findall(code):
            for name in filter(None, (self.absolute(module, name) for name in flatten(tree))):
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

    def home(self, name: Name) -> Name | None:
        """The module that defines `name`, or nothing if it is re-exported from another crate."""
        depth = max(depth for depth in range(len(name) + 1) if name[:depth] in self.files)
        module, item = name[:depth], name[depth : depth + 1]
        if not item or re.search(DEFINITION + re.escape(item[0]) + r"\b", self.files[module].read_text()):
            return module
        if origin := self.exports.get(module + item):
            return self.home(origin)
        everything = self.exports.get((*module, "*"))
        return self.home(everything[:-1] + item) if everything else None

    def circle(self) -> list[Path]:
        graph = {
            module: {home for home in map(self.home, names) if home is not None and home != module}
            for module, names in self.imports.items()
        }
        try:
            TopologicalSorter(graph).prepare()
        except CycleError as error:
            return [self.files[module] for module in reversed(error.args[1])]
        return []


def main() -> None:
    sources = [*ROOT.glob("crates/*/src"), *ROOT.glob("tools/*/src")]
    circles = list(filter(None, (Crate(source).circle() for source in sorted(sources))))
    for circle in circles:
        print("error: " + " imports ".join(str(path.relative_to(ROOT)) for path in circle), file=sys.stderr)
    sys.exit(bool(circles))


if __name__ == "__main__":
    main()
