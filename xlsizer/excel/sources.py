"""The add-in's VBA: the modules kept in vba/, the wrappers generated from the formulas, and xlwings' DLL loader."""

import re
from itertools import groupby
from pathlib import Path

from xlsizer.excel.answers import check
from xlsizer.excel.formulas import CATEGORY, FORMULAS, Formula
from xlsizer.excel.launch import NO_EXIT_HOOKS, SERVE

MAC_SCRIPT = "xlsizer.applescript"
_FOLDER = Path(__file__).parent / "vba"
_KEPT_FROM_XLWINGS = ("XLPyLoadDLL", "XLPy", "ParentFolder")
#: The arguments whose cells' number formats say what was typed.
_TYPED_TABLES = ("owned", "leased", "settings", "contracts", "outlook", "offers", "quotes")
_PROCEDURE = re.compile(r"^(?:Public |Private )?(?:Function|Sub) (\w+)\(.*?^End (?:Function|Sub)\n", re.M | re.S)


def ribbon_xml() -> bytes:
    return (_FOLDER / "ribbon.xml").read_bytes()


def modules(interpreter: str) -> dict[str, str]:
    """Return the add-in's own VBA modules, by name."""
    kept = {path.stem: path.read_text("ascii") for path in sorted(_FOLDER.iterdir()) if path.suffix in (".bas", ".cls")}
    link = kept["PythonLink"]
    fields = {"SCRIPT": MAC_SCRIPT, "SERVE": SERVE, "NO_EXIT_HOOKS": NO_EXIT_HOOKS, "INTERPRETER": literal(interpreter)}
    for name, text in fields.items():
        link = link.replace(f"@{name}@", text)
    return kept | {
        "PythonLink": link,
        "WorksheetFormulas": "\n".join(["Option Explicit\n", *map(_wrapper, FORMULAS)]),
        "WizardHelp": "Option Explicit\nOption Private Module\n\nSub DescribeFormulas()\n"
        + "".join(map(_description, FORMULAS))
        + "End Sub\n",
    }


def loader_from(xlwings_module: str) -> str:
    """Return xlwings' licence, declarations and DLL loader. The rest of its module reads settings from workbooks."""
    source = xlwings_module.replace("\r\n", "\n")
    procedures = list(_PROCEDURE.finditer(source))
    head = source[: procedures[0].start()].replace('"myaddin"', '"xlsizer"')
    head = re.sub(r"^(#Const .*?) *'.*$", r"\1\nOption Private Module", head, count=1, flags=re.M)
    return head + "\n".join(procedure[0] for procedure in procedures if procedure[1] in _KEPT_FROM_XLWINGS)


def literal(text: str) -> str:
    """Return a VBA expression for the text. It is ASCII, so that it reads the same under every code page."""
    pieces = []
    for is_plain, run in groupby(text, lambda letter: " " <= letter <= "~"):
        letters = "".join(run)
        if is_plain:
            pieces.append('"' + letters.replace('"', '""') + '"')
        else:
            units = letters.encode("utf-16-be", "surrogatepass")
            pieces += [f"ChrW({int.from_bytes(units[index : index + 2])})" for index in range(0, len(units), 2)]
    # A line of VBA holds 1,023 characters.
    lines = (" & ".join(pieces[index : index + 20]) for index in range(0, len(pieces), 20))
    return " & _\n        ".join(lines) or '""'


def _wrapper(formula: Formula) -> str:
    declared = (
        f"Optional {name} As Variant" if optional else f"{name} As Variant"
        for name, optional in formula.arguments.items()
    )
    packed = ", ".join(f"Packed({name in _TYPED_TABLES}, {name})" for name in formula.arguments)
    return (
        f"Public Function {formula.name}({', '.join(declared)}) As Variant\n"
        f'    {formula.name} = Answer("{formula.name}", Array({packed}), {formula.function is check})\n'
        "End Function\n"
    )


def _description(formula: Formula) -> str:
    helps = ", _\n        ".join(literal(formula.help_for(name)) for name in formula.arguments)
    return (
        f'    Application.MacroOptions Macro:="\'" & ThisWorkbook.Name & "\'!{formula.name}", _\n'
        f"        Description:={literal(formula.description)}, _\n"
        f"        Category:={literal(CATEGORY)}, ArgumentDescriptions:=Array( _\n        {helps})\n"
    )
