"""Each kind of fault in a raw export, in other words and shapes than the stored cases have. Lines end in |."""

import books
import pytest
from asking import outcomes, read, tiers_book, written

from xlsizer import InputError

T = [200, 230, 220, 215]


def case(name, text, totals=T, *settings):
    return pytest.param(text, totals, settings, id=name)


READ = [
    case("week commencing", "Week,Pallets|w/c 08/01/2024,200|w/c 15/01/2024,230|w/c 22/01/2024,220|w/c 29/01/2024,215"),
    case("over new year", "Month,Stock|Nov,200|Dec,230|Jan,220|Feb,215"),
    case("fiscal year", "FY,Month,Stock|2024,Nov,200|2024,Dec,230|2024,Jan,220|2024,Feb,215"),
    case("portuguese", "Ano;Mês;Estoque|2024;janeiro;200|2024;fevereiro;230|2024;março;220|2024;abril;215"),
    case("french quarters", "Trimestre;Stock|T1 2024;200|T2 2024;230|T3 2024;220|T4 2024;215"),
    case("japanese", "年月,在庫数|2024年1月,200|2024年2月,230|2024年3月,220|2024年4月,215"),
    case("korean across", "품목,1월,2월,3월,4월,합계|가,120,135,150,110,515|나,80,95,70,105,350"),
    case("year and week", "Jahr;KW;Bestand|2023;51;200|2023;52;230|2024;1;220|2024;2;215"),
    case("weekdays", "Week,Day,Stock|1,Mon,200|1,Tue,230|2,Mon,220|2,Tue,215"),
    case(
        "shifts", "Date,Shift,Stock|2024-03-01,Early,200|2024-03-01,Late,230|2024-03-02,Early,220|2024-03-02,Late,215"
    ),
    case("days of a month", "Day,Stock|31-Jan,200|29-Feb,230|31-Mar,220|30-Apr,215"),
    case("sap periods", "Periode;Bestand|001.2024;200|002.2024;230|003.2024;220|004.2024;215"),
    case("newest first", "SKU,Apr-24,Mar-24,Feb-24,Jan-24|A,110,150,135,120|B,105,70,95,80"),
    case("years across", "Product,2021,2022,2023,2024|A,120,135,150,110|B,80,95,70,105"),
    case("numbered weeks across", "SKU,Wk 1,Wk 2,Wk 3,Wk 4,Avg|A,120,135,150,110,128.75|B,80,95,70,105,87.5"),
    case("measure in headings", "SKU,Stock Jan,Value Jan,Stock Feb,Value Feb|A,120,999,135,777|B,80,555,95,444", T[:2]),
    case(
        "year totals down", "Year,Month,Stock|2023,11,200|2023,12,230|2023,,430|2024,1,220|2024,2,215|2024 Total,,435"
    ),
    case("compact years", "Row Labels,Sum of Stock|2023,430|Nov,200|Dec,230|2024,435|Jan,220|Feb,215|Grand Total,865"),
    case("compact dates", "Row Labels,Sum of Stock|2024-01-31,200|A,120|B,80|2024-02-29,230|A,135|B,95", T[:2]),
    case(
        "compact items", "Row Labels,Sum of Stock|Bolts,255|Jan-24,120|Feb-24,135|Nuts,175|Jan-24,80|Feb-24,95", T[:2]
    ),
    case("dates as group headings", "Item,Qty|31 Jan 2024,|A,120|B,80|29 Feb 2024,|A,135|B,95", T[:2]),
    case("group headings", "SKU,Jan,Feb|Tools,,|A,120,135|Paint,,|B,80,95", T[:2]),
    case("a block for each year", "SKU,Nov-23,Dec-23|A,120,135|B,80,95||SKU,Jan-24,Feb-24|A,150,110|B,70,105"),
    case("years in titles", "2023|SKU,Nov,Dec|A,120,135|B,80,95||2024|SKU,Jan,Feb|A,150,110|B,70,105"),
    case("a row of units", "Date,Stock,Value|,pallets,EUR|2024-01-31,200,9|2024-02-29,230,8", T[:2]),
    case(
        "an index", ",Date,Rack,Floor|0,2024-01-31,120,80|1,2024-02-29,135,95|2,2024-03-31,150,70|3,2024-04-30,110,105"
    ),
    case("named stocks", "Date,Own stock,Customer stock|2024-01-31,120,80|2024-02-29,135,95", T[:2]),
    case("numbered items", "Date,Item 1,Item 2|2024-01-31,120,80|2024-02-29,135,95", T[:2]),
    case("item codes as headings", "Date,2023,2024|2024-01-31,120,80|2024-02-29,135,95", T[:2]),
    case("warehouses", "Week,Warehouse A,Warehouse B|1,120,80|2,135,95", T[:2]),
    case(
        "german balance",
        "Monat;Anfangsbestand;Zugang;Abgang;Endbestand|Jan 24;190;50;40;200|Feb 24;200;60;30;230",
        T[:2],
    ),
    case(
        "an expiry date",
        "Snapshot,SKU,Expiry,Qty|2024-01-31,A,2025-03-01,120|2024-01-31,A,2025-05-01,80|2024-02-29,A,2025-05-01,230",
        T[:2],
    ),
    case(
        "an unknown kind of label",
        "Date,Zone,Stock|2024-01-31,N,120|2024-01-31,S,80|2024-02-29,N,135|2024-02-29,S,95",
        T[:2],
    ),
    case(
        "statuses add up",
        "Date,SKU,Status,Qty|2024-01-31,A,Unrestricted,120|2024-01-31,A,Blocked,80|2024-02-29,A,Unrestricted,230",
        T[:2],
    ),
    case(
        "one unit in two spellings",
        "Date,SKU,Qty,UOM|2024-01-31,A,120,PAL|2024-01-31,B,80,Pallet|2024-02-29,A,230,pal",
        T[:2],
    ),
    case(
        "a chance match",
        "Date,SKU,Stock|2024-01-31,A,100|2024-01-31,B,60|2024-01-31,C,40|2024-02-29,A,90|2024-02-29,B,70|2024-02-29,C,70",
        T[:2],
    ),
    case(
        "a total in another language", "SKU,Jan,Feb,Mar,Apr|Yhteensä,200,230,220,215|A,120,135,150,110|B,80,95,70,105"
    ),
    case(
        "all sites",
        "Date,Site,Stock|2024-01-31,All,200|2024-01-31,N,120|2024-01-31,S,80|2024-02-29,All,230|2024-02-29,N,135|2024-02-29,S,95",
        T[:2],
        ("Site", "all"),
    ),
    case(
        "the site that is a sum",
        "Date,Site,Stock|2024-01-31,N,120|2024-01-31,S,80|2024-01-31,UK,200|2024-02-29,N,135|2024-02-29,S,95|2024-02-29,UK,230",
        T[:2],
        ("Site", "UK"),
    ),
    case(
        "sites as block titles",
        "Depot: N|Date,Stock|2024-01-31,200|2024-02-29,230||Depot: S|Date,Stock|2024-01-31,7|2024-02-29,8",
        T[:2],
        ("Site", "N"),
    ),
    case(
        "page headings",
        "Page 1|Date,Stock|2024-01-31,200|2024-02-29,230|Page 2|Date,Stock|2024-03-31,220|2024-04-30,215",
    ),
    case("a report's preamble", "Plant:,1000|Run on:,2025-01-05||Date,Stock|2024-01-31,200|2024-02-29,230", T[:2]),
    case("a row of averages", "Month,Stock|Jan 2024,200|Feb 2024,230|Average,215|Peak,230", T[:2]),
    case("a dated title", "Stock as at 31 Jan 2024||SKU,On hand|A,120|B,80", T[:1]),
    case(
        "empty months skipped",
        "Month,Stock|2024-01,200|2024-02,230|2024-03,0|2024-04,0",
        T[:2],
        ("Empty periods", "skip"),
    ),
]
ASKED = [
    case("items of one shape", "SKU,Jan,Feb,Mar,Apr|A,100,115,110,107.5|B,60,69,66,64.5|C,40,46,44,43"),
    case("actual and budget", "Month,Version,Stock|2024-01,V1,200|2024-01,V2,210|2024-02,V1,230|2024-02,V2,210", T[:2]),
    case("a budget beside the stock", "Month,Actual,Budget,Annex|2024-01,120,210,80|2024-02,135,210,95", T[:2]),
    case(
        "a balance in another language",
        "Data,Alku,Tulo,Meno,Loppu|2024-01-31,190,57,47,200|2024-02-29,200,61,31,230|2024-03-31,230,18,28,220|2024-04-30,220,77,82,215",
    ),
    case(
        "a multiple",
        "Date,Lavat,Laatikot|2024-01-31,200,9600|2024-02-29,230,11040|2024-03-31,220,10560|2024-04-30,215,10320",
    ),
    case(
        "a constant",
        "Date,Rack,Floor,Tila|2024-01-31,120,80,500|2024-02-29,135,95,500|2024-03-31,150,70,500|2024-04-30,110,105,500",
    ),
    case("a week number", "Date,Viikko,Varasto|2024-01-05,1,200|2024-01-12,2,230|2024-01-19,3,220|2024-01-26,4,215"),
    case("quantity and pallets", "Date,SKU,Qty,Pallets|2024-01-31,A,8000,200|2024-02-29,A,9100,230", T[:2]),
    case(
        "rows that are a multiple",
        "Date,Laji,Stock|2024-01-31,x,200|2024-01-31,y,9000|2024-02-29,x,230|2024-02-29,y,10350|2024-03-31,x,220|2024-03-31,y,9900|2024-04-30,x,215|2024-04-30,y,9675",
    ),
    case("a forecast among the rows", "Line,Jan,Feb|Rack,120,135|Floor,80,95|Forecast 2024,300,310", T[:2]),
    case("two units as rows", "Unit,Jan,Feb|Pallets,200,230|Cases,9000,9100", T[:2]),
    case(
        "units in the cells",
        "Date,SKU,Stock|2024-01-31,A,200 plt|2024-01-31,B,90 ea|2024-02-29,A,230 plt|2024-02-29,B,70 ea",
        T[:2],
    ),
    case(
        "a recount with a remark",
        "Date,Stock,Kuka|2024-01-31,200,x|2024-02-29,999,x|2024-03-31,220,x|2024-04-30,215,x|2024-02-29,230,y",
    ),
    case(
        "pasted twice",
        "Date,SKU,Batch,Stock|2024-01-31,A,1,200|2024-02-29,A,1,230|2024-01-31,A,1,200|2024-02-29,A,1,230",
        T[:2],
    ),
    case("two dates", "Posted,Counted,Stock|2024-05-01,2024-01-31,200|2024-05-01,2024-02-29,230", T[:2]),
    case(
        "sites side by side",
        "North,,South,|Date,Stock,Date,Stock|2024-01-31,120,2024-01-31,80|2024-02-29,135,2024-02-29,95",
        T[:2],
    ),
    case("blanks in a pivot", "SKU,Jan,Feb|A,200,135|B,,95", T[:2]),
    case("a total that no longer adds up", "SKU,Jan,Feb|A,120,135|B,80,95|Dry subtotal,260,290", T[:2]),
    case("order lines", "Order date,Order no,SKU,Qty|2024-01-01,1,A,200|2024-01-02,2,A,30", T[:2]),
    case("only flows", "Date,Received,Shipped|2024-01-01,210,10|2024-01-02,40,10", T[:2]),
    case(
        "a count with receipt dates",
        "Lot,Received on,On hand|L1,2024-01-05,120|L2,2024-02-09,50|L3,2024-03-01,30",
        T[:1],
    ),
    case(
        "counted on different days",
        "Date,SKU,Stock|2024-01-01,A,120|2024-01-02,B,80|2024-01-03,A,150|2024-01-04,B,70|2024-01-05,A,145|2024-01-06,B,70",
        [200, 200, 230, 220, 215, 215],
    ),
    case("periods that are not known", "Kausi,SKU,Stock|kevät,A,120|kesä,A,80", T[:1]),
    case("doubtful decimals", "Date;Stock|2024-01-31;1.200|2024-02-29;1.230", [1200, 1230]),
]


@pytest.mark.parametrize(("text", "totals", "settings"), READ)
def test_what_the_file_settles_is_read_with_no_question(tmp_path, text, totals, settings):
    assert (
        read(tiers_book(tmp_path), history=written(tmp_path, text), settings=settings).history.totals.tolist() == totals
    )


@pytest.mark.parametrize(("text", "totals", "settings"), ASKED)
def test_what_it_does_not_settle_is_asked(tmp_path, text, totals, settings):
    found = [
        (answers, read.history.totals.tolist())
        for answers, read in outcomes(tiers_book(tmp_path), history=written(tmp_path, text))
    ]
    assert all(answers for answers, _ in found), found
    assert totals in [read for _, read in found]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Date,Stock,Annex|2024-01-31,120,80|2024-02-29,135,95", "(?s)Annex may hold stock.*to Stock \\+ Annex"),
        ("SKU,Jan,Feb|A,120,135|B,80,95|Total,500,600", "a total row says 500.*come to 200"),
        ("Date,Stock (kg)|2024-01-31,120|2024-02-29,135", "in kg, and would be sized as pallets"),
    ],
)
def test_what_is_left_over_is_a_question(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        books.read(tiers_book(tmp_path), history=written(tmp_path, text))


def test_a_column_with_no_date_is_left_out_with_a_note(tmp_path):
    found = read(tiers_book(tmp_path), history=written(tmp_path, "SKU,Jan,Feb,Now|A,120,135,140"))
    assert "'Now' is not headed by a date" in " ".join(found.warnings)


@pytest.mark.parametrize("heading", ["Stock in thousands", "Pallets (000s)", "Stock ('000)"])
def test_a_heading_in_thousands_is_applied(tmp_path, heading):
    found = read(tiers_book(tmp_path), history=written(tmp_path, f"Date,{heading}|2024-01-31,12|2024-02-29,13.5"))
    assert found.history.totals.tolist() == [12_000, 13_500]


def test_the_line_that_says_what_was_read(tmp_path):
    text = "Date,SKU,Opening,Closing|2023-01-31,A,1,300|2023-01-31,B,1,95|2023-02-28,A,300,500|2023-02-28,B,95,75"
    assert read(tiers_book(tmp_path), history=written(tmp_path, text)).stock == (
        "Stock is Closing, summed over 2 items, on 2 month-ends from Jan 2023 to Feb 2023: 395 to 575 pallets."
    )


LOW, HIGH = [10, 5, 20], [60, 45, 90]


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("Artículo;Stock mínimo;Stock máximo|A;10;60|B;5;45|C;20;90", 0),
        ("品目,最小在庫,最大在庫|A,10,60|B,5,45|C,20,90|合計,35,195", 0),
        ("SKU,Min,Max|Dry,,|A,10,60|B,5,45|Cold,,|C,20,90", 0),
        ("Group,SKU,Min,Max|Dry,A,10,60|,B,5,45|Dry Total,,15,105|Cold,C,20,90|Cold Total,,20,90", 0),
        ("SKU,Min cases,Max cases,Cases/layer,Layers|A,100,600,5,2|B,50,450,5,2|C,200,900,5,2", 0),
        (
            "SKU,Min cases,Max cases,Eaches per pallet,Cases per pallet|A,100,600,120,10|B,50,450,60,10|C,200,900,40,10",
            0,
        ),
        ("SKU,Min,Max,Max weight,Unit price|A,10,60,900,3|B,5,45,800,4|C,20,90,700,5", 0),
        ("SKU,Min,Max|A,10,60|B,5,45|C,20,90|Alles,35,195", 1),
        ("SKU,Safety stock,Max|A,10,60|B,5,45|C,20,90", 1),
        ("Site,SKU,Min,Max|N,A,10,60|N,B,5,45|N,C,20,90|S,A,1,2", 1),
    ],
)
def test_item_lists(tmp_path, text, answers):
    asked, found = next(outcomes(tiers_book(tmp_path), items=written(tmp_path, text)))
    assert (asked, found.items.low.tolist(), found.items.high.tolist()) == (answers, LOW, HIGH)


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("SKU,Weekly demand,Order cost,Holding cost p.a.|A,100,50,52", 0),
        ("SKU,Annual demand,Order cost,Holding cost (per month)|A,1200,50,1", 0),
        ("SKU,Demand,Order cost,Holding cost %,Unit price|A,1000,50,25,40", 0),
        ("SKU,Demand,Order cost,Holding cost,Unit cost|A,1000,50,0.25,40", 1),
        ("Order no,SKU,Demand,Cost ratio|1,A,700,5|2,A,300,5", 1),
    ],
)
def test_order_quantities(tmp_path, text, answers):
    asked, found = next(outcomes(tiers_book(tmp_path), items=written(tmp_path, text)))
    assert (asked, found.items.high.tolist()) == (answers, [pytest.approx(100)])


def test_a_list_whose_first_item_is_the_sum_of_the_others_by_chance_is_not_asked_about(tmp_path):
    assert read(tiers_book(tmp_path), items=written(tmp_path, "SKU,Max|A,100|B,60|C,40")).items.high.tolist() == [
        100,
        60,
        40,
    ]


SAP = """05.01.2025      Stock on Posting Date          1
------------------------------------------
| |Material|Date      |  Closing Stock|BUn|
|----------------------------------------|
| |A|1     |31.01.2024|     1.120,000 |PAL|
| |B       |31.01.2024|        80,000 |PAL|
|*|        |          |     1.200,000 |PAL|
| |A|1     |29.02.2024|     1.135,000 |PAL|
| |B       |29.02.2024|        95,000 |PAL|
|*|        |          |     1.230,000 |PAL|
------------------------------------------
"""
HTML = """<html><head><meta charset="utf-8"><link href="http://localhost:9/x.css"></head><h1>Stock</h1><table>
<tr><th rowspan=2>SKU<th colspan=2>2024<tr><th>Jan<th>Feb<tr><td>A<td>1,120.0<td x:num="1135">1,1e3<tr><td>B<td>80<td>&nbsp;95</table>"""
SPREADSHEET = """<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>
<ss:Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet"><ss:Worksheet ss:Name="S"><ss:Table>
<ss:Row ss:Index="3"><ss:Cell><ss:Data ss:Type="String">Date</ss:Data></ss:Cell>
<ss:Cell ss:Index="3"><ss:Data ss:Type="String">Stock</ss:Data></ss:Cell></ss:Row>{}</ss:Table></ss:Worksheet></ss:Workbook>"""
ROW = """<ss:Row><ss:Cell ss:MergeAcross="1"><ss:Data ss:Type="DateTime">2024-0{}-28T00:00:00.000</ss:Data></ss:Cell>
<ss:Cell><ss:Data ss:Type="{}">{}</ss:Data></ss:Cell></ss:Row>"""
BOTH = ROW.format(1, "Number", 1200) + ROW.format(2, "Number", 1230)


@pytest.mark.parametrize(
    "data",
    [
        SAP.encode(),
        SAP.encode("utf-16"),
        HTML.encode(),
        SPREADSHEET.format(BOTH).encode(),
        "日付,品目,在庫\n2024/1/31,ねじ,1200\n2024/2/29,ねじ,1230".encode("cp932"),
        "日期,物料,库存\n2024/1/31,螺丝,1200\n2024/2/29,螺丝,1230".encode("gbk"),
        "날짜,품목,재고\n2024/1/31,나사,1200\n2024/2/29,나사,1230".encode("cp949"),
    ],
    ids=["sap", "sap in utf-16", "html", "xml 2003", "shift-jis", "gbk", "cp949"],
)
def test_what_exporters_write_and_name_xls(tmp_path, data):
    (tmp_path / "export.xls").write_bytes(data)
    assert read(tiers_book(tmp_path), history=tmp_path / "export.xls").history.totals.tolist() == [1200, 1230]


def test_markup_keeps_errors_and_limits_and_follows_no_entity(tmp_path, monkeypatch):
    path, secret = tmp_path / "export.xls", tmp_path / "secret.txt"
    secret.write_text("777")
    entity = f'<!DOCTYPE w [<!ENTITY e SYSTEM "{secret.as_uri()}">]><?mso'
    for text, words in (
        (SPREADSHEET.format(BOTH + ROW.format(3, "Error", "#N/A")), "C6: Stock is the error #N/A"),
        (
            SPREADSHEET.format(ROW.format(1, "Number", "&e;")).replace("<?mso", entity),
            "entities, which are not followed",
        ),
        ("<html><p>No table here</p></html>", "holds no table"),
    ):
        path.write_text(text)
        with pytest.raises(InputError, match=words):
            read(tiers_book(tmp_path), history=path)
    monkeypatch.setattr("xlsizer.files.grid.MAX_ROWS", 2)
    for text in (HTML, SAP, SPREADSHEET.format(BOTH)):
        path.write_text(text)
        with pytest.raises(InputError, match=r"export\.xls.*limit"):
            read(tiers_book(tmp_path), history=path)
