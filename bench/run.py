"""Times fracfit and its peers in turn, and prints a table."""

import argparse
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import countries
import fits
import operators
import peers
import sampling
import scaling
import service
import stays
from timing import ROOT, Row

HEADER = "| Work | Measured | Ratio |\n| --- | --- | --- |\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="sections, separated by commas")
    parser.add_argument("--write", action="store_true", help="rewrite their figures in docs/performance.md")
    arguments = parser.parse_args()
    sections: dict[str, Callable[[], Iterator[Row]]] = {
        "fits": fits.fits,
        "threads": fits.threads,
        "studies": fits.studies,
        "simplex": fits.simplex,
        "sampling": sampling.posteriors,
        "countries": countries.posteriors,
        "solve": peers.spain,
        "precision": lambda: peers.precision(arguments.write),
        "solver": scaling.solver,
        "operators": operators.operators,
        "stays": stays.stays,
        "defaults": scaling.defaults,
        "reading": scaling.reading,
        "batch": scaling.batch,
        "service": service.load,
    }
    names = arguments.only.split(",") if arguments.only else list(sections)
    if unknown := set(names) - set(sections):
        parser.error(f"no section {unknown.pop()}; there are {', '.join(sections)}")
    page = ROOT / "docs/performance.md"
    for name in names:
        rows = list(sections[name]())
        table = HEADER + "".join(f"| {' | '.join(row[:3])} |\n" for row in rows)
        print(table, flush=True)
        for work, _, _, limit, holds in rows:
            if holds is not None and not holds:
                print(f"warning: {work}: this should keep to {limit}\n", flush=True)
        if arguments.write and rows:
            replace(page, name, table)


def replace(page: Path, section: str, table: str) -> None:
    pattern = f"(?<=<!-- {section} -->\n).*?(?=<!-- /{section} -->)"
    page.write_text(re.sub(pattern, lambda _: table, page.read_text(), flags=re.DOTALL))


if __name__ == "__main__":
    main()
