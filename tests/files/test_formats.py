"""The same problem from every kind of file, and a clear refusal of files that hold none."""

import csv
import io
import math
import random
import struct
import zipfile

import books
import pytest
from books import ITEMS, LEASED, OWNED, TIER_HEADINGS, read, saved, workbook

from xlsizer import InputError
from xlsizer.files.office_zip import MAIN, RELATIONS, Package, zipped


def essence(problem):
    items = problem.items
    return list(items.names), items.low.tolist(), items.high.tolist(), problem.owned.tiers, problem.leased.tiers


@pytest.fixture
def clean(tmp_path):
    return saved(tmp_path / "clean.xlsx")


def edited(path, part, old, new):
    parts = Package(path.read_bytes()).parts()
    assert old in parts[part]
    path.write_bytes(zipped(parts | {part: parts[part].replace(old, new)}))
    return path


@pytest.mark.parametrize("kind", ["xls", "ods", "xlsm"])
def test_workbooks_saved_by_libreoffice(tmp_path, clean, kind):
    calculated = workbook(Items=[*ITEMS[:2], ["B", 0, "=100*3"], *ITEMS[3:]])
    calculated["Items"].row_dimensions[4].hidden = True
    broken = workbook(Owned_tiers=[*OWNED[:2], [1500, "=1/0", 3200, 1]])
    files = saved(tmp_path / "good.xlsx", calculated), saved(tmp_path / "bad.xlsx", broken)
    good, bad = books.libreoffice(files, kind, tmp_path / "out")
    assert essence(read(good)) == essence(read(clean))
    assert "1 hidden or filtered row" in read(good).warnings[0]
    with pytest.raises(InputError, match="cell B3: To is the error #DIV/0!"):
        read(bad)


def xlsb(tables, stray=False):
    """The few records of [MS-XLSB] that a sheet of values needs. An int in a list stands for an error cell."""

    def record(kind, data=b""):
        head = b"".join(bytes([n]) if n < 128 else bytes([n & 127 | 128, n >> 7]) for n in (kind, len(data)))
        return head + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        place = struct.pack("<II", column, 0)
        if isinstance(value, list):
            return record(3, place + bytes(value))
        return record(6, place + text(value)) if isinstance(value, str) else record(5, place + struct.pack("<d", value))

    def row(number, cells):
        return record(0, struct.pack("<I", number) + bytes(13)) + b"".join(cell(*c) for c in cells if c[1] is not None)

    def links(*targets):
        entries = (
            f'<Relationship Id="rId{n}" Type="{RELATIONS}/{k}" Target="{t}"/>' for n, (k, t) in enumerate(targets)
        )
        return f'<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{"".join(entries)}</Relationships>'

    tabs = b"".join(
        record(156, struct.pack("<II", 0, n + 1) + text(f"rId{n}") + text(name)) for n, name in enumerate(tables)
    )
    parts = {
        "_rels/.rels": links(("officeDocument", "xl/workbook.bin")),
        "xl/_rels/workbook.bin.rels": links(*(("worksheet", f"worksheets/sheet{n}.bin") for n in range(len(tables)))),
        "xl/workbook.bin": record(131) + record(143) + tabs + record(144) + record(157, bytes(26)) + record(132),
    }
    for n, rows in enumerate(tables.values()):
        body = b"".join(row(number, enumerate(cells)) for number, cells in enumerate(rows))
        body += row(1_048_575, [(16_383, "x")]) * stray
        size = struct.pack("<4I", 0, 1_048_575 if stray else len(rows) - 1, 0, 16_383 if stray else 3)
        parts[f"xl/worksheets/sheet{n}.bin"] = (
            record(129) + record(148, size) + record(145) + body + record(146) + record(130)
        )
    return zipped(parts)


@pytest.mark.parametrize("stray", [False, True])
def test_xlsb(tmp_path, clean, stray):
    path = tmp_path / "book.xlsb"
    path.write_bytes(xlsb(books.TABLES, stray))
    assert essence(read(path)) == essence(read(clean))
    path.write_bytes(xlsb(books.TABLES | {"Leased tiers": [*LEASED[:2], [200, [42], 1500, 5]]}, stray))
    with pytest.raises(InputError, match="cell B3: To is the error #N/A"):
        read(path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'ref="A1:C5"', b'ref="A1"'),
        (b'ref="A1:C5"', b'ref="A1:XFD1048576"'),
        (b'<c r="B3"', b"<c"),
        (b'<c r="C3" t="n">', b'<c t="n" r="C3">'),
    ],
)
def test_sheets_as_exporters_write_them(tmp_path, clean, old, new):
    path = edited(saved(tmp_path / "book.xlsx"), "xl/worksheets/sheet1.xml", old, new)
    assert essence(read(path)) == essence(read(clean))


def test_a_newer_error_is_an_error(tmp_path):
    path = saved(tmp_path / "book.xlsx", Owned_tiers=[*OWNED[:2], [1500, "#N/A", 3200, 1]])
    with pytest.raises(InputError, match="B3: To is the error #SPILL!"):
        read(edited(path, "xl/worksheets/sheet2.xml", b"#N/A", b"#SPILL!"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda data: b"", "is empty"),
        (lambda data: data[: len(data) // 2], "damaged or cut short"),
        (lambda data: b"Item,Max\n", "not a workbook"),
        (lambda data: zipped({"word/document.xml": b"<a/>"}), "not a workbook"),
        (lambda data: b"\xd0\xcf\x11\xe0" + bytes(99) + "EncryptedPackage".encode("utf-16-le"), "password-protected"),
        (lambda data: b"\xd0\xcf\x11\xe0" + bytes(999), "damaged"),
        (
            lambda data: zipped(
                Package(data).parts()
                | {"xl/worksheets/sheet1.xml": f'<worksheet xmlns="{MAIN}"><sheetData><row><c r="A1"><v>1'}
            ),
            "damaged",
        ),
    ],
)
def test_files_that_hold_no_workbook(clean, content, words):
    clean.write_bytes(content(clean.read_bytes()))
    with pytest.raises(InputError, match=words):
        read(clean)


@pytest.mark.parametrize(
    ("limit", "value"),
    [
        ("files.books.MAX_FILE_BYTES", 100),
        ("files.office_zip.MAX_UNPACKED_BYTES", 100),
        ("files.grid.MAX_ROWS", 4),
        ("files.grid.MAX_CELLS", 10),
    ],
)
def test_limits(clean, monkeypatch, limit, value):
    monkeypatch.setattr(f"xlsizer.{limit}", value)
    with pytest.raises(InputError, match="limit"):
        read(clean)


def test_a_part_cannot_unpack_to_more_than_it_states(clean):
    data = bytearray(clean.read_bytes())
    entry = zipfile.ZipFile(clean).getinfo("xl/worksheets/sheet1.xml")
    clean.write_bytes(
        data.replace(
            struct.pack("<II", entry.compress_size, entry.file_size), struct.pack("<II", entry.compress_size, 9)
        )
    )
    with pytest.raises(InputError, match="damaged"):
        read(clean)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Item,Max\na,1,200\nb,5\n", "more fields than the headings"),
        ('Item,Max\n"a,1\nb,5\n', "quote"),
        ("Item,Max\n", "no Items rows"),
    ],
)
def test_broken_csv(tmp_path, clean, text, words):
    (tmp_path / "items.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read(clean, items=tmp_path / "items.csv")


NOTATIONS = [
    lambda value: f"{value:.2f}",
    lambda value: f"{value:,.2f}",
    lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda value: f"{value:,.2f}".replace(",", " "),
    lambda value: f"{value:,.2f} €".translate(str.maketrans(",.", "\xa0,")),
    lambda value: f" €{value:,.2f}",
]
ENCODINGS = {
    "utf-8": "창고é",
    "utf-8-sig": "창고é",
    "utf-16": "창고é",
    "utf-16-le": "é",
    "cp1252": "Crème €",
    "cp949": "창고",
}


def disguised(rng, rows, *, as_text):
    """The table with its columns shuffled, its headings respelt, its numbers retyped, and clutter around it."""
    columns = []
    for heading, *cells in zip(*rows, strict=True):
        notation = rng.choice(NOTATIONS if as_text else [*NOTATIONS, float, float, float])
        spelling = rng.choice([str, str.upper, str.lower, " {} ".format, "{} (pallets)".format])
        synonym = rng.choice(
            [heading, {"Item": "SKU", "Max": "Maximum", "Unit cost": "Variable cost"}.get(heading, heading)]
        )
        columns.append([spelling(synonym), *(notation(c) if isinstance(c, (int, float)) else c for c in cells)])
    columns += [[None] * len(rows)] * rng.randrange(2) + [
        ["Remarks", *["see, note; 1"] * (len(rows) - 1)]
    ] * rng.randrange(2)
    rng.shuffle(columns)
    margin = [None] * rng.randrange(3)
    heading, *body = ([*margin, *row] for row in zip(*columns, strict=True))
    body.insert(rng.randrange(len(body) + 1), [])
    return [*[["Plan for 2026"], []][: rng.randrange(3)], heading, *body]


def random_tiers(rng):
    ends = [*sorted(rng.sample(range(10, 9000, 5), rng.randrange(4))), math.inf]
    tiers = [
        (start, end, rng.randrange(10**6) / 100, rng.randrange(999) / 100)
        for start, end in zip([0, *ends], ends, strict=False)
    ]
    step, top = rng.randrange(2), rng.choice([None, "and above", "+"])
    rows = [[start and start + step, top if end == math.inf else end, *costs] for start, end, *costs in tiers]
    return tiers, [TIER_HEADINGS, *rng.sample(rows, len(rows))]


@pytest.mark.parametrize("seed", range(150))
def test_a_random_problem_in_a_random_form_reads_back_the_same(tmp_path, seed):
    rng = random.Random(seed)
    encoding, as_csv = rng.choice(list(ENCODINGS)), rng.random() < 0.5
    names = [
        rng.choice([f"00{n}", f"{ENCODINGS[encoding]} {n}", f"-{n}", f'{n}" pipe, long'])
        for n in range(rng.randint(1, 30))
    ]
    low = [rng.randrange(200_000) / 100 for _ in names]
    high = [round(level + rng.randrange(1, 10**7) / 100, 2) for level in low]
    rows = [
        ["Item", "Min", "Max"],
        *zip(names, low, high, strict=True),
        *[["Total", sum(low), sum(high)]] * rng.randrange(2),
    ]
    items = disguised(rng, rows, as_text=as_csv)
    (owned, owned_rows), (leased, leased_rows) = random_tiers(rng), random_tiers(rng)
    tiers = {
        "Owned_tiers": disguised(rng, owned_rows, as_text=False),
        "Leased_tiers": disguised(rng, leased_rows, as_text=False),
    }
    path, file = saved(tmp_path / "book.xlsx", Items=None if as_csv else items, **tiers), None
    if as_csv:
        text, file = io.StringIO(), tmp_path / "items.csv"
        csv.writer(text, delimiter=rng.choice(",;\t"), lineterminator=rng.choice(["\n", "\r\n"])).writerows(items)
        file.write_bytes(text.getvalue().replace("\xa0", " " if encoding == "cp949" else "\xa0").encode(encoding))
    # A few accented words do not always tell one code page from another.
    stated = [("Encoding", encoding)] if as_csv and encoding.startswith("cp") else []
    assert essence(read(path, items=file, settings=stated)) == (names, low, high, owned, leased)
