"""Native Excel charts in one look. Each reads columns of a table whose headings name the series."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from openpyxl.chart import AreaChart, BarChart, LineChart, Reference, ScatterChart, Series
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import AxDataSource, StrRef
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import CharacterProperties, Paragraph, ParagraphProperties, RegularTextRun
from openpyxl.worksheet.worksheet import Worksheet

from xlsizer.report import styles
from xlsizer.report.page import plain

_POINT = 12_700


class Axis(NamedTuple):
    title: str = ""
    #: What the axis must cover; with none, Excel chooses.
    values: Iterable[float | None] = ()
    number_format: str = ""


class Trace(NamedTuple):
    column: int
    colour: str
    kind: Literal["line", "dashes", "dot", "dotted line"] = "line"


def scatter(
    sheet: Worksheet, rows: range, title: str, x: Axis, y: Axis, traces: Sequence[Trace], x_column: int = 1
) -> ScatterChart:
    """Return a scatter chart. A blank leaves a gap in a line."""
    chart = ScatterChart(scatterStyle="lineMarker", varyColors=False)
    for column, colour, kind in traces:
        series = Series(_cells(sheet, column, rows, heading=True), _cells(sheet, x_column, rows), title_from_data=True)
        series.smooth = False
        series.graphicalProperties = GraphicalProperties(
            ln=LineProperties(noFill=True) if kind == "dot" else _line(colour, 1.75, dashed=kind == "dashes")
        )
        series.marker.symbol = "circle" if kind.startswith("dot") else "none"
        series.marker.size = 10 if kind == "dot" else 5
        series.marker.graphicalProperties = GraphicalProperties(solidFill=colour, ln=_line(colour))
        chart.series.append(series)
    _dress(chart, title, x, y, len(traces))
    chart.x_axis.crosses = chart.y_axis.crosses = "min"
    return chart


def bars(
    sheet: Worksheet, rows: range, title: str, x: Axis, y: Axis, traces: Sequence[Trace], *, sideways: bool = False
) -> BarChart:
    """Return a chart of bars that share one place for each row, labelled by the table's first column."""
    chart = BarChart(gapWidth=45 if sideways else 8, overlap=100, varyColors=False)
    chart.type = "bar" if sideways else "col"
    for column, colour, _ in traces:
        series = Series(_cells(sheet, column, rows, heading=True), title_from_data=True)
        series.graphicalProperties = GraphicalProperties(solidFill=colour, ln=LineProperties(noFill=True))
        series.invertIfNegative = False
        chart.series.append(series)
    chart.set_categories(_cells(sheet, 1, rows))
    _dress(chart, title, x, y, len(traces))
    chart.y_axis.crossBetween = "between"
    if sideways:
        for series in chart.series:
            series.cat = AxDataSource(strRef=StrRef(str(_cells(sheet, 1, rows))))
        chart.x_axis.scaling.orientation, chart.y_axis.crosses = "maxMin", "max"
        chart.x_axis.axPos, chart.y_axis.axPos, chart.y_axis.tickLblPos = "l", "b", "nextTo"
    else:
        chart.x_axis.tickLblSkip = chart.x_axis.tickMarkSkip = math.ceil(len(rows) / 6)
    return chart


def over_time(
    sheet: Worksheet,
    rows: range,
    title: str,
    y: Axis,
    stack: Sequence[Trace],
    lines: Sequence[Trace],
    *,
    steps: bool,
    every: int = 0,
) -> BarChart | AreaChart:
    """Return a chart of lines in front of stacked bands, for the months that the table's first column names.

    A band with no colour only lifts those above it. With `steps`, bands keep their height through each month.
    `every` is the months from one label to the next.
    """
    chart = BarChart(grouping="stacked", gapWidth=0, overlap=100) if steps else AreaChart(grouping="stacked")
    front = LineChart()
    for trace in (*stack, *lines):
        series = Series(_cells(sheet, trace.column, rows, heading=True), title_from_data=True)
        series.cat = AxDataSource(strRef=StrRef(str(_cells(sheet, 1, rows))))
        if trace in stack:
            fill = {"solidFill": trace.colour} if trace.colour else {"noFill": True}
            series.graphicalProperties = GraphicalProperties(ln=LineProperties(noFill=True), **fill)
            series.invertIfNegative = False if steps else None
            chart.series.append(series)
        else:
            series.graphicalProperties = GraphicalProperties(
                ln=_line(trace.colour, 1.75, dashed=trace.kind == "dashes")
            )
            series.smooth, series.marker.symbol = False, "none"
            front.series.append(series)
    chart.varyColors = front.varyColors = False
    _dress(chart, title, Axis(), y, len(stack) + len(lines))
    assert chart.legend is not None
    colours = [band.colour for band in stack]
    chart.legend.legendEntry = [
        LegendEntry(index, delete=True)
        for index, colour in enumerate(colours)
        if not colour or colour in colours[:index]
    ]
    chart.x_axis.tickLblSkip = chart.x_axis.tickMarkSkip = every or next(
        n for n in (1, 3, 6, 12, 24, 60, 600) if len(rows) <= 13 * n
    )
    chart._charts.append(front)  # type: ignore[union-attr]
    return chart


def round_scale(values: Iterable[float | None]) -> tuple[float, float, float] | None:
    """Return the ends and the step of an axis with about five round steps."""
    known = [value for value in values if value is not None]
    if not known:
        return None
    low, high = min(known), max(known)
    span = max(high - low, 0.002 * abs(high)) or 1.0
    power = 10.0 ** math.floor(math.log10(span / 6))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= span / 6 * (1 - 1e-9))
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return float(f"{first * step:.12g}"), float(f"{max(last, first + 1) * step:.12g}"), step


def figures_format(step: float) -> str:
    """Return a number format with the decimals that tell neighbouring steps apart."""
    return "#,##0" if step >= 1 else "#,##0." + "0" * math.ceil(-math.log10(step) - 1e-9)


def _cells(sheet: Worksheet, column: int, rows: range, *, heading: bool = False) -> Reference:
    return Reference(sheet, column, rows.start - heading, column, rows[-1])


def _line(colour: str, points: float = 0.75, *, dashed: bool = False) -> LineProperties:
    return LineProperties(solidFill=colour, w=round(points * _POINT), prstDash="dash" if dashed else "solid")


def _font(size: int, colour: str = styles.GREY, *, bold: bool = False) -> CharacterProperties:
    return CharacterProperties(sz=100 * size, b=bold, solidFill=colour)


def _title(text: str, font: CharacterProperties) -> Title:
    paragraph = Paragraph(ParagraphProperties(defRPr=font), r=[RegularTextRun(font, plain(text)[:200])])
    return Title(Text(rich=RichText(p=[paragraph])), overlay=False)


def _labels() -> RichText:
    paragraph = Paragraph(ParagraphProperties(defRPr=_font(9)), _font(9))
    paragraph.r = []
    return RichText(p=[paragraph])


def _dress(chart: Any, title: str, x: Axis, y: Axis, traces: int) -> None:
    chart.title = _title(title, _font(11, styles.NAVY, bold=True))
    chart.roundedCorners = False
    chart.graphical_properties = GraphicalProperties(solidFill=styles.WHITE, ln=_line(styles.PALE_GREY))
    chart.legend.position, chart.legend.overlay, chart.legend.txPr = "b", False, _labels()
    if traces == 1:
        chart.legend = None
    chart.x_axis.axPos = "b"
    for axis, wanted in ((chart.x_axis, x), (chart.y_axis, y)):
        axis.delete, axis.tickLblPos, axis.txPr = False, "low", _labels()
        axis.title = _title(wanted.title, _font(9)) if wanted.title else None
        axis.graphicalProperties = GraphicalProperties(ln=_line(styles.PALE_GREY))
        axis.majorGridlines = ChartLines(GraphicalProperties(ln=_line(styles.BAND))) if wanted is y else None
        step = 1.0
        if scale := round_scale(wanted.values):
            axis.scaling.min, axis.scaling.max, step = scale
            axis.majorUnit = step
        axis.number_format = wanted.number_format or figures_format(step)
