"""Encodings, HTML, and the two readers of CSV."""

import random

import pytest
from asking import tiers_book
from books import read, run_json, saved, settings

from xlsizer import InputError
from xlsizer.files import text
from xlsizer.files.books import FileBook


def cells(data, name="export.csv"):
    book = FileBook(data, name)
    grid = book.grid(book.sheet_names[0])
    return [[cells[row] for cells in grid.columns.values()] for row in range(len(grid.rows))]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Größe", "Füße"]),
        ("cp1252", ["Descrição", "Ração"]),
        ("cp1252", ["Désignation", "Crème brûlée"]),
        ("cp1252", ["Artículo", "Piña pequeña en almíbar"]),
        ("cp1252", ["Varenr", "Blåbær"]),
        ("cp1250", ["Ilość", "Żółć"]),
        ("cp1250", ["Množství", "Šroub řezný"]),
        ("cp1251", ["Товар", "Гайка"]),
        ("cp1251", ["Изделие", "Шайба стальная"]),
        ("cp1254", ["Ürün adı", "Ahşap masa"]),
        ("cp949", ["재료", "우유"]),
        ("cp932", ["品名", "ボルト"]),
        ("gbk", ["物料", "螺丝"]),
    ],
)
def test_encodings(encoding, names):
    assert [row[0] for row in cells(f"{names[0]};Stock\n{names[1]};5\n".encode(encoding))] == names


def test_an_encoding_and_a_separator_may_be_stated(tmp_path):
    (tmp_path / "a.csv").write_bytes("Site|Stock\nΑθήνα|5\nΒόλος, x, y|7\n".encode("cp1253"))
    given = [("Encoding", "Windows-1253"), ("Separator", "bar"), ("Site", "Αθήνα")]
    assert read(tiers_book(tmp_path), history=tmp_path / "a.csv", settings=given).history.totals.tolist() == [5]


@pytest.mark.parametrize(
    ("cell", "shown"),
    [
        ("<b hidden>9</b>410", "410"),
        ('<i class="key">0009</i>410', "410"),
        ("<script>9</script>410<!-- 9 -->", "410"),
        ("410<sup>2</sup>", "410^2"),
        ("410<br>200", "410 / 200"),
        ("<div>410</div><div>200</div>", "410 / 200"),
        ("On<br>hand", "On hand"),
        ("<div>" * 900 + "410", "410"),
    ],
    ids=range(8),
)
def test_an_html_cell_is_what_a_browser_shows(cell, shown):
    page = f"<html><style>.key {{display: none}}</style><table><tr><td>a<td>{cell}<tr><td>b<td>7</table>"
    assert cells(page.encode(), "a.xls") == [["a", shown], ["b", "7"]]


def test_a_table_inside_a_page_layout_is_found():
    inner = "<table><tr><th>SKU<th>Qty<tr><td>A<td>5<tr><td>B<td>6</table>"
    assert cells(f"<table><tr><td>Menu<td>{inner}</table>".encode(), "a.xls")[-3:] == [
        ["SKU", "Qty"],
        ["A", "5"],
        ["B", "6"],
    ]


ODD = [
    '"5"00000',
    '5"00',
    '"5,5"',
    '"a""b"',
    ' "7"',
    '"7" ',
    '="410"',
    " 7",
    "7 ",
    '"x\ny"',
    "",
    '""',
    '"',
    "é",
    "1,2",
    "\r",
]


@pytest.mark.parametrize("seed", range(60))
def test_the_two_csv_readers_agree(monkeypatch, seed):
    rng = random.Random(seed)
    rows = [[f"S{row}", str(row), '"x"'] for row in range(300)]
    for _ in range(rng.randint(1, 2)):
        rng.choice(rows[100:200])[rng.randrange(3)] = ODD[seed % len(ODD)] if seed < 32 else rng.choice(ODD)
    data = "".join(",".join(row) + rng.choice(["\n"] if seed % 2 else ["\r\n"]) for row in rows).encode()

    def outcome():
        try:
            return [[cell.strip() for cell in row] for row in cells(data)]
        except InputError as error:
            return str(error)

    plain = outcome()
    monkeypatch.setattr(text, "COLUMNAR_READER_FROM_BYTES", 0)
    assert outcome() == plain


def test_a_control_character_in_the_currency_does_not_stop_live(tmp_path, capsys):
    book = saved(tmp_path / "b.xlsx", Settings=settings(Live="yes"))
    assert run_json(capsys, "run", book, "--set", "Currency=E\x01UR")["owned_capacity"] > 0
