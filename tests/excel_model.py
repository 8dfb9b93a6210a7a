"""The built add-in, run by pyopenvba's VBA interpreter on its model of Excel, with xlwings' server behind it.

What stands in for the real thing: COM (ComObject and Server), xlwings' DLL, and the members of Excel that the model
lacks (`extras`, dialogs, copying a table, and what renaming or deleting a sheet does to references). The model has
no charts.
"""

import functools
import os
import re
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication, Worksheet
from pyopenvba.apps.excel._tables import ListObjects
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter._objects import VBAObject
from pyopenvba.interpreter._preprocess import strip_directives
from pyopenvba.interpreter._values import EMPTY, MISSING, NOTHING, VBAArray, VBADate, VBAErrorValue, error
from stand_ins import ComError, ComTime

from xlsizer.excel.build import build

INTERPRETER = "C:\\Users\\Zoë O'Neil\\my env\\Scripts\\python.exe"
_COM_ERRORS = -2146828288
_DLL = """
Function LoadLibrary(ByVal path As String) As Long
    LoadLibrary = TestHost.LoadLibrary(path)
End Function
Function XLPyDLLActivateAuto(ByRef result As Variant, ByVal config As String, ByVal mode As Long) As Long
    If TestHost.Starts(config) Then
        Set result = TestHost.Activate()
    Else
        result = TestHost.Failure
        XLPyDLLActivateAuto = 1
    End If
End Function
Function Now() As Date
    Now = TestHost.Clock
End Function
Function AllowSetForegroundWindow(ByVal processId As Long) As Long
    TestHost.AllowForeground processId
End Function
Function FileLen(ByVal path As String) As Long
    FileLen = Len(TestHost.Log)
End Function
Function Environ(ByVal name As String) As String
    Environ = TestHost.Environ(name)
End Function
Function InputBox(ByVal prompt As String, ByVal title As String) As String
    InputBox = TestHost.InputBox(prompt)
End Function
Sub Shell(ByVal command As String, ByVal style As Long)
    TestHost.Shell command
End Sub
Function AppleScriptTask(ByVal script As String, ByVal handler As String, ByVal parameter As String) As String
    AppleScriptTask = TestHost.AppleScriptTask(script, handler, parameter)
End Function
"""


@functools.cache
def built_modules(interpreter=INTERPRETER):
    with TemporaryDirectory() as folder:
        path = Path(folder, "xlsizer.xlam")
        path.write_bytes(build(interpreter))
        with ExcelFile(path) as addin:
            return {name: addin.get_module(name) for name in addin.module_names()}


def from_vba(value, excel):
    """As pywin32 delivers it."""
    if isinstance(value, VBAArray):
        items = [from_vba(item, excel) for item in value.items]
        if value.dimensions == 1:
            return tuple(items)
        rows = value.bounds[0][1] - value.bounds[0][0] + 1
        return tuple(tuple(items[row::rows]) for row in range(rows))
    if isinstance(value, VBAErrorValue):
        return _COM_ERRORS + value.number
    if isinstance(value, VBADate):
        return ComTime(*value.to_datetime().timetuple()[:6], tzinfo=UTC)
    if isinstance(value, Late):
        return value.target
    if isinstance(value, VBAObject):
        return ComObject(value, excel)
    return None if value is EMPTY or value is NOTHING else Decimal(value) if isinstance(value, Decimal) else value


def to_vba(value):
    if isinstance(value, (list, tuple)):
        if value and isinstance(value[0], (list, tuple)):
            items = [to_vba(cell) for column in zip(*value, strict=True) for cell in column]
            return VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=items)
        return VBAArray([(0, len(value) - 1)], items=list(map(to_vba, value)))
    if isinstance(value, ComObject):
        return value._object
    if isinstance(value, datetime):
        return VBADate.from_datetime(value)
    if value is None:
        return MISSING
    return value if isinstance(value, (str, int, float, VBAObject, VBAErrorValue)) else Late(value)


class Late(VBAObject):
    """A Python object, late-bound from VBA. An exception in it is a run-time error there."""

    def __init__(self, target, excel=None):
        self.target, self.excel = target, excel

    def vba_get(self, name, args=(), named=None):
        try:
            found = getattr(self.target, name)
            found = found(*(from_vba(arg, self.excel) for arg in args)) if callable(found) else found
        except Exception as failure:
            raise error(440, f"{type(failure).__name__}: {failure}") from failure
        return to_vba(found)


class ComObject:
    """An object of the model, as xlwings sees Excel's through COM."""

    def __init__(self, target, excel):
        vars(self).update(_object=target, _excel=excel)

    def _get(self, name, *args, **named):
        self._excel.watch(name, self._object)
        if isinstance(self._object, Worksheet) and name == "Delete":
            self._excel.repoint(self._object, "#REF!")
        if isinstance(self._object, Worksheet) and name == "Copy" and (self._object.tables or self._object.validations):
            return self._copy_with_tables(named)
        args = list(map(to_vba, args[:1] if name == "Open" else args))
        while args and args[-1] is MISSING:
            args.pop()
        named = {key: to_vba(value) for key, value in named.items() if value is not None}
        try:
            return from_vba(self._object.vba_get(name, args, named), self._excel)
        except VBARuntimeError as failure:
            raise ComError(failure) from failure

    def _copy_with_tables(self, place):
        """The model copies no tables, so they are made again on the copy. Rules of validation are dropped."""
        source, tables = self._object, [(table.Name, table.Range.Address) for table in self.ListObjects]
        source.tables, source.validations, source.part_name = [], [], None
        source.vba_get("Copy", [], {key: to_vba(value) for key, value in place.items() if value is not None})
        copy = self._excel.app.ActiveSheet
        for name, address in tables:
            copy.ListObjects.Add(1, copy.Range(address), None, 1)._object.vba_set("Name", name)

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        if name == "Item" and isinstance(self._object, ListObjects):
            return lambda key: from_vba(self._object.vba_lookup(key, self._object.vba_items()), self._excel)
        if name in self._excel.extras:
            return self._excel.extras[name]
        member = self._object.vba_member(name)
        if member and (member.kind == "method" or (name == "Range" and member.parameters)):
            return functools.partial(self._get, name)
        return self._get(name)

    def __setattr__(self, name, value):
        self._excel.watch(f"set {name}", self._object)
        if isinstance(self._object, Worksheet) and name == "Name":
            self._excel.repoint(self._object, f"{value}!" if value.isalnum() else f"'{value}'!")
        if name in ("AutomationSecurity", "UserControl"):
            self._excel.extras[name] = value
        else:
            self._object.vba_set(name, to_vba(value))

    def __call__(self, *args):
        return self.Item(*args) if isinstance(self._object, ListObjects) else self._get("Item", *args)

    def __iter__(self):
        return (from_vba(item, self._excel) for item in list(self._object.vba_iterate()))


class Excel:
    """Excel with a workbook open, and the add-in loaded."""

    #: What the DLL says when the server does not start.
    Failure = "Python process exited before it was possible to create the interface object."

    def __init__(self, path=None, *, mac=False, interpreter=INTERPRETER):
        self.model = ExcelApplication.open(path, with_vba=False) if path else ExcelApplication()
        self.app = ComObject(self.model.application, self)
        self.extras = {"Hwnd": 1, "Date1904": False, "Run": self.run}
        #: What the user will type into dialogs and pick as files; and what they were asked, and what was started.
        self.replies, self.files, self.prompts, self.started = [], [], [], []
        self.commands, self.libraries, self.scripts, self.crossed = [], [], [], []
        self.has_python = self.server_starts = self.has_timer = True
        self.AddinFolder, self.Separator, self.templates = "", os.sep, []
        self.cancel_key = self.foreground = None
        #: False while the Function Wizard is open.
        self.HasToolbar = True
        #: The time; and on a Mac, what the script returns, what Python has logged, and the macros that are to run.
        self.Clock, self.script_result, self.Log, self.timers = datetime(2026, 1, 1), "", "", []
        #: Called with each member that Python uses, and its object.
        self.watch = lambda member, target: None
        for name, source in built_modules(interpreter).items():
            if name not in ("ThisWorkbook", "Sheet2"):
                source = strip_directives(source, constants={"Mac": mac})
                source = re.sub(r"Application\.(GetOpenFilename|OnTime)", r"TestHost.\1", source)
                source = source.replace("Application.EnableCancelKey =", "TestHost.EnableCancelKey")
                source = re.sub(r"^ *DoEvents\b", "", source, flags=re.M)
                source = source.replace(
                    'Application.CommandBars("Standard").Controls(1).Enabled', "TestHost.HasToolbar"
                )
                source = source.replace("ThisWorkbook.Path", "TestHost.AddinFolder")
                source = source.replace("Application.PathSeparator", "TestHost.Separator")
                source = source.replace("Workbooks.Add folder", "TestHost.AddFrom folder")
                source = re.sub(r"^.*\bDeclare .*$", "", source, flags=re.M)
                self.model.add_module(source, name=name)
        self.model.add_module(_DLL, name="StandIns")
        host, usual = self.model.interpreter.host, self.model.interpreter.host.global_object
        host.global_object = lambda name: Late(self, self) if name == "testhost" else usual(name)

    def LoadLibrary(self, path):
        self.libraries.append(path)
        return int(self.has_python)

    def Environ(self, name):
        return f"<{name}>"

    def Starts(self, command):
        self.commands.append(command)
        return self.server_starts

    def OnTime(self, when, macro):
        if not self.has_timer:
            raise ComError("Method 'OnTime' of object '_Application' failed")
        self.timers.append(macro)

    def EnableCancelKey(self, mode):
        self.cancel_key = mode

    def AllowForeground(self, process):
        self.foreground = process

    def AddFrom(self, template):
        self.templates.append(Path(template).read_bytes())

    def Activate(self):
        from xlwings.com_server import XLPython

        server = XLPython()
        real = server.CallUDF

        def call(script, name, arguments, *rest):
            self.crossed.append((arguments, rest))
            return real(script, name, arguments, *rest)

        server.CallUDF = call
        return Late(server, self)

    def run(self, macro, *arguments):
        assert re.fullmatch(r"'.+'!Xlsizer\w+", macro)
        return self.model.interpreter.run(macro.rpartition("!")[2], list(arguments))

    def InputBox(self, prompt):
        assert len(prompt) <= 1024
        self.prompts.append(prompt)
        return self.replies.pop(0) if self.replies else ""

    def GetOpenFilename(self, *options):
        assert options[4] is True
        return [str(path) for path in self.files] or False

    def Shell(self, command):
        self.started.append(command)

    def AppleScriptTask(self, *arguments):
        self.scripts.append(arguments)
        return self.script_result

    @property
    def book(self):
        return self.app.ActiveWorkbook

    def range(self, reference):
        """From Sheet!A1:B2, or Sheet!Table."""
        sheet, _, cells = reference.rpartition("!")
        return self.book.Worksheets(sheet).Range(cells)

    def formula(self, name, *arguments):
        """Call a wrapper as a cell would. Text with a ! is a range, and None is left out. Errors come back by name."""
        given = [to_vba(self.range(a) if isinstance(a, str) and "!" in a else a) for a in arguments]
        return _named_errors(from_vba(self.model.interpreter.run(name, given), self))

    def press(self, button, meanwhile=lambda: None, *, ticks=True):
        """Click a button of the built ribbon. Returns the message shown, if any. Whenever Excel is free while the
        button is at work, the user does `meanwhile`. Without `ticks`, the timer's calls are lost."""
        from lxml import etree

        from xlsizer.excel.sources import ribbon_xml

        (element,) = etree.fromstring(ribbon_xml()).xpath("//*[@id=$id]", id=button)
        control = type("Control", (), {"ID": button, "Tag": element.get("tag", "")})
        module, procedure = element.get("onAction").split(".")
        self.model.dialogs.clear()
        self.model.interpreter.run(procedure, [Late(control)], module=module)
        if not ticks:
            self.timers.clear()
        self.tick(meanwhile)
        return "".join(prompt for _, prompt, _, _ in self.model.dialogs)

    def tick(self, meanwhile=lambda: None):
        while self.timers and self.timers[-1].endswith("XlsizerAttend"):
            timer = self.timers.pop()
            meanwhile()
            self.run(timer)

    def repoint(self, sheet, prefix):
        """Excel rewrites references to a sheet that is renamed or deleted."""
        old = re.compile(rf"'{re.escape(sheet.name)}'!|(?<![\w ]){re.escape(sheet.name)}!")
        for other in sheet.book.sheets_:
            for cell in other.cells_.values():
                if cell.formula and old.search(cell.formula):
                    cell.formula, cell.stale = old.sub(prefix, cell.formula), True
        entries = sheet.book.names_.entries
        entries[:] = [entry for entry in entries if prefix != "#REF!" or not old.match(entry.name)]
        for entry in entries:
            entry.name, entry.refers_to = old.sub(prefix, entry.name), old.sub(prefix, entry.refers_to)

    def snapshot(self):
        """All that a failure must leave as it was."""
        sheets = [(sheet.Name, _without_empty_end(sheet.UsedRange.Formula)) for sheet in self.book.Worksheets]
        settings = [
            getattr(self.app, name) for name in ("ScreenUpdating", "DisplayAlerts", "EnableEvents", "Calculation")
        ]
        names = sorted((name.Name, re.sub(r"'(\w+)'!", r"\1!", name.RefersTo)) for name in self.book.Names)
        return sheets, names, settings, self.app.Workbooks.Count


def _without_empty_end(rows):
    """A cell that was filled and cleared again stays in the used range, as in Excel."""
    while isinstance(rows, tuple) and rows and not any(rows[-1]):
        rows = rows[:-1]
    return rows


def _named_errors(value):
    if isinstance(value, tuple):
        return list(map(_named_errors, value))
    names = {2015: "#VALUE!", 2036: "#NUM!", 2042: "#N/A"}
    return names[value - _COM_ERRORS] if type(value) is int and value < 0 else value
