"""Reads files past each limit of docs/data.md under a cap on memory, and measures how cost grows below the limits.

Usage: limits.py FRACFIT [WORD]. With a word, only the cases whose name holds it are run.
"""

import gzip
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain, repeat
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

MIB = 1 << 20
MEMORY_CAP = 2000 * MIB
MOST_SECONDS = 30.0
"""A refusal that takes longer fails the run."""
MOST_GROWTH = 15.0
"""Ten times the size may cost so many times the time or the memory: 10, and half as much again for noise."""

Writer = Callable[[Path], object]
Chunks = Iterable[bytes]


@dataclass
class Cost:
    code: int
    seconds: float
    megabytes: float
    message: str


def many(piece: bytes, count: int) -> Chunks:
    block = max(1, MIB // len(piece))
    yield from repeat(piece * block, count // block)
    yield piece * (count % block)


def between(start: bytes, chunks: Chunks, end: bytes) -> Chunks:
    return chain([start], chunks, [end])


def numbered(pattern: bytes, count: int) -> Chunks:
    return (
        b"".join(pattern % k for k in range(start, min(start + 10_000, count))) for start in range(0, count, 10_000)
    )


def packed(chunks: Chunks) -> Writer:
    def write(path: Path) -> None:
        with gzip.open(path, "wb", compresslevel=1) as file:
            file.writelines(chunks)

    return write


def members(start: bytes, block: bytes, count: int) -> Writer:
    """A gzip file of gigabytes, without the time that packing them all would take."""
    return lambda path: path.write_bytes(gzip.compress(start) + gzip.compress(block) * count)


def archive(parts: dict[str, Chunks]) -> Writer:
    def write(path: Path) -> None:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
            for name, chunks in parts.items():
                with file.open(name, "w", force_zip64=True) as part:
                    part.writelines(chunks)

    return write


def xlsx(rows: Chunks, sheets: int = 1, **others: Chunks) -> Writer:
    listed = numbered(b'<sheet name="s%d" r:id="a"/>', sheets)
    return archive(
        {
            "xl/workbook.xml": between(b"<workbook><sheets>", listed, b"</sheets></workbook>"),
            "xl/_rels/workbook.xml.rels": [
                b'<Relationships><Relationship Id="a" Target="worksheets/a"/></Relationships>'
            ],
            "xl/worksheets/a": between(b"<worksheet><sheetData>", rows, b"</sheetData></worksheet>"),
        }
        | {f"xl/{name}.xml": chunks for name, chunks in others.items()}
    )


def ods(rows: Chunks) -> Writer:
    return archive({"content.xml": between(b'<document><table name="a">', rows, b"</table></document>")})


def parquet(table: Callable[[], pa.Table], copies: int = 1) -> Writer:
    def write(path: Path) -> None:
        rows = table()
        with pq.ParquetWriter(path, rows.schema, compression="zstd", store_schema=False) as file:
            for _ in range(copies):
                file.write_table(rows)

    return write


def nested_column(depth: int) -> pa.Table:
    column = pa.array([1, 2])
    for _ in range(depth):
        column = pa.StructArray.from_arrays([column], ["a"])
    return pa.table({"day": [1, 2], "a": column})


def repeated_text(length: int, rows: int) -> pa.Table:
    text = pa.DictionaryArray.from_arrays(pa.array([0] * rows), ["x" * length])
    return pa.table({"day": range(rows), "n": range(rows), "text": text})


HEADER = b"day,n\n"
ODS_CELL = b'<table-cell value-type="float" value="1"'


def past_the_limits() -> dict[str, Writer]:
    attributes = b"".join(numbered(b' a%d=""', 100_000))
    return {
        "text: bytes": members(HEADER, b"#" + b"x" * (MIB // 2) + b"\n", 8200),
        "text: lines": members(HEADER + b"1,1\n", b"\n" * MIB, 100),
        "text: one row": members(HEADER, b"7" * MIB, 100),
        "text: columns": packed([HEADER, b"1," * 30_000]),
        "text: selected rows": members(HEADER, b"1,1\n" * MIB, 30),
        "text: cells of a series": members(HEADER, b"1,1\n" * MIB, 11),
        "text: wide cells of a series": members(
            b"day" + b"".join(numbered(b",%d", 10_000)) + b"\n", b"a" + b",1" * 10_000 + b"\n", 1100
        ),
        "text: grid": members(b"year,Jan,Feb,Mar\n", b"2000,1,1,1\n" * 100_000, 70),
        "text: versions": members(b"day,v,n\n", b"1,1,1\n" * MIB, 6),
        "JSON: bytes": packed(between(b'[["', many(b"x", 65 * MIB), b'"]]')),
        "JSON: records": packed(between(b"[", many(b'{"a":1},', 7_000_000), b"{}]")),
        "JSON: numbers": packed(between(b"[[", many(b"1,", 30_000_000), b"1]]")),
        "JSON: documents": packed(many(b"{}", 30_000_000)),
        "JSON: nesting": packed(chain(many(b"[", 30 * MIB), many(b"]", 30 * MIB))),
        "JSON: name": packed(between(b'[{"' + b"k" * MIB + b'":{', numbered(b'"a%d":1,', 5000), b'"b":1}}]')),
        "JSON: columns": packed(between(b"[{", numbered(b'"a%d":1,', 4_000_000), b'"b":1}]')),
        "JSON: tables": packed(between(b"{", numbered(b'"a%d":[[1]],', 3_000_000), b'"b":1}')),
        "JSON: inherited cells": packed(between(b'[{"a":"' + b"x" * MIB + b'","b":[', many(b"{},", MIB), b"{}]}]")),
        "JSON: empty cells": packed(between(b"[", numbered(b'{"a%d":1},', 19_000), b'{"a18000":1},' * MIB + b"{}]")),
        "xlsx: unpacked": xlsx(many(b" ", 300 * MIB)),
        "xlsx: cells": xlsx(many(b"<row>" + b"<c/>" * 1000 + b"</row>", 60_000)),
        "xlsx: formulas": xlsx(many(b"<row>" + b"<c><f/></c>" * 1000 + b"</row>", 20_000)),
        "xlsx: empty cells": xlsx(numbered(b'<row><c r="XFD1%d"><v>1</v></c></row>', 100_000)),
        "xlsx: nesting": xlsx(many(b"<a>", 80_000_000)),
        "xlsx: attributes": xlsx(many(b"<row" + attributes + b"/>", 200)),
        "xlsx: texts": xlsx([], sharedStrings=between(b"<sst>", many(b"<si><t/></si>", 19_000_000), b"</sst>")),
        "xlsx: one text in many cells": xlsx(
            many(b'<row><c t="s"><v>0</v></c></row>', 100_000),
            sharedStrings=between(b"<sst><si><t>", many(b"x", 100 * MIB), b"</t></si></sst>"),
        ),
        "xlsx: formats": xlsx([], styles=between(b"<styleSheet><cellXfs>", many(b"<xf/>", 50_000_000), b"")),
        "xlsx: sheets": xlsx(many(b"<row><c/></row>", 1_000_000), sheets=100_000),
        "ods: repeats": ods(
            [b'<table-row number-rows-repeated="999999999">', ODS_CELL, b' number-columns-repeated="999"/></table-row>']
        ),
        "ods: columns": ods(between(b"<table-row>", many(ODS_CELL + b"/>", 6_000_000), b"</table-row>")),
        "ods: sheets": ods(many(b"</table><table>", 10_000_000)),
        "ods: nesting": ods(many(b"<a>", 80_000_000)),
        "zip: unpacked workbook": members(b"PK\x03\x04", b"\0" * MIB, 300),
        "Parquet: bytes": members(b"PAR1\x15", b"\0" * MIB, 300),
        "Parquet: rows": parquet(lambda: pa.table({"day": pa.repeat(1, MIB), "n": pa.repeat(1, MIB)}), copies=100),
        "Parquet: selected rows": parquet(lambda: repeated_text(100_000, 50_000)),
        "Parquet: columns": parquet(lambda: pa.table({f"a{k}": [1] for k in range(21_000)})),
        "Parquet: nesting": parquet(lambda: nested_column(200)),
        "Parquet: one row": parquet(lambda: repeated_text(2 * MIB, 10)),
        "Parquet: page": parquet(lambda: repeated_text(300 * MIB, 1)),
    }


BELOW_THE_LIMITS: dict[str, tuple[Callable[[int], Writer], int]] = {
    "text": (lambda rows: packed(chain([HEADER], numbered(b"%d,1\n", rows))), 900_000),
    "text of one column": (lambda rows: packed(chain([b"n\n"], many(b"1\n", rows))), 900_000),
    "text with dates to add up": (
        lambda rows: packed(chain([b"date,id,n\n"], (b"2020-03-%02d,a%d,2\n" % (k % 28 + 1, k) for k in range(rows)))),
        900_000,
    ),
    "text with versions": (lambda rows: packed(chain([b"day,v,n\n"], numbered(b"0.%d1,1,1\n", rows))), 450_000),
    "JSON records": (lambda rows: packed(between(b"[", numbered(b'{"day":%d,"n":1},', rows), b"{}]")), 300_000),
    "xlsx": (lambda rows: xlsx(numbered(b"<row><c><v>%d</v></c><c><v>1</v></c></row>", rows)), 300_000),
    "ods": (
        lambda rows: ods(
            numbered(b'<table-row><table-cell value-type="float" value="%d"/>' + ODS_CELL + b"/></table-row>", rows)
        ),
        200_000,
    ),
    "Parquet": (lambda rows: parquet(lambda: pa.table({"day": range(rows), "n": pa.repeat(1, rows)})), 900_000),
}
"""For each format, the file with so many rows, and a tenth of nearly the most rows that it may have."""


def read(fracfit: str, name: str, write: Writer) -> Cost:
    options = ["--versions", "v"] if "versions" in name else ["--date-format", "number"] * ("dates" not in name)
    with tempfile.TemporaryDirectory() as folder, open(Path(folder) / "log", "w+") as log:
        path = Path(folder) / "file"
        # Another process writes it, since the reader's peak of memory starts from this one's.
        if (writer := os.fork()) == 0:
            write(path)
            os._exit(0)
        os.waitpid(writer, 0)
        start = time.monotonic()
        process = subprocess.Popen(
            [fracfit, "data", path, "--sum", *options],
            stdout=subprocess.DEVNULL,
            stderr=log,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
        )
        _, status, usage = os.wait4(process.pid, 0)
        log.seek(0)
        seconds = time.monotonic() - start
        return Cost(os.waitstatus_to_exitcode(status), seconds, usage.ru_maxrss / 1024, log.readline().strip())


def main(fracfit: str, word: str = "") -> int:
    failures = 0
    for name, write in past_the_limits().items():
        if word in name:
            cost = read(fracfit, name, write)
            is_refused = (
                cost.code == 2
                and any(word in cost.message for word in ("limit", "too many"))
                and cost.seconds < MOST_SECONDS
            )
            failures += not is_refused
            verdict = "refused" if is_refused else f"FAILED with {cost.code}"
            print(f"{name}: {verdict} in {cost.seconds:.1f} s and {cost.megabytes:.0f} MB: {cost.message[-90:]}")
    for name, (file, rows) in BELOW_THE_LIMITS.items():
        if word in name:
            small, large = read(fracfit, name, file(rows)), read(fracfit, name, file(10 * rows))
            growth = (large.seconds / small.seconds, large.megabytes / small.megabytes)
            is_linear = small.code == large.code == 0 and max(growth) < MOST_GROWTH
            failures += not is_linear
            print(
                f"{name}: {10 * rows} rows take {large.seconds:.1f} s and {large.megabytes:.0f} MB, "
                f"{growth[0]:.1f} and {growth[1]:.1f} times what a tenth takes",
                "" if is_linear else f"FAILED: {large.message}",
            )
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
