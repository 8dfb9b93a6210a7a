"""The add-in as built, and its installer."""

import inspect
import json
import os
import re
import site
import sys
import sysconfig
import venv
import zipfile
from importlib import resources
from pathlib import Path

import pytest
import pyvbaanalysis
from books import held
from excel_model import INTERPRETER, Excel, Late, built_modules
from lxml import etree
from pyopenvba import ExcelFile
from stand_ins import with_xlwings_on_windows

from xlsizer import OutputError
from xlsizer.cli import main
from xlsizer.excel import build, install, ribbon, sources
from xlsizer.excel.formulas import FORMULAS
from xlsizer.excel.install import MAC, WINDOWS, Machine

SYSTEMS = pytest.mark.parametrize("system", [WINDOWS, MAC])


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "xlsizer.xlam"
    assert main(["addin", "build", "-o", str(path)]) == 0
    return path


def built_ribbon(addin):
    return etree.fromstring(zipfile.ZipFile(addin).read("customUI/customUI.xml"))


@pytest.mark.parametrize(("mac", "wide"), [(False, True), (False, False), (True, True)])
def test_the_vba_passes_static_analysis(addin, mac, wide):
    constants = {"Mac": mac, "Win64": wide, "Win32": not mac, "VBA7": True}
    environment = pyvbaanalysis.ConditionalCompilationEnvironment(constants)
    found = pyvbaanalysis.analyze_office_file(addin, conditional_compilation=environment)
    assert {"WorksheetFormulas", "RibbonButtons", "ThisWorkbook", "xlwings"} < found.keys()
    for module, diagnostics in found.items():
        tolerated = ("information", "warning") if module == "xlwings" else ()
        messages = [d.message for d in diagnostics if d.severity.value not in tolerated]
        # The analyser knows Windows' library alone, and this function is the Mac's.
        if mac and module == "PythonLink":
            assert "not defined: 'AppleScriptTask'" in messages.pop()
        assert messages == []


def test_the_project_is_whole_and_its_own(addin):
    with ExcelFile(addin) as file:
        assert (file.vba_project().name, file.validate()) == ("xlsizer", [])
        assert "BSD 3-clause license" in file.get_module("xlwings")
        for name in file.module_names():
            source = file.get_module(name)
            assert source.isascii()
            assert max(map(len, source.splitlines())) < 1023
            assert not re.search(r"\.conf|Volatile|xlwings\.pro|LICENSE_KEY", source)


def test_the_ribbon_is_valid_by_the_open_xml_sdks_schema(addin):
    file = resources.files("openxml_audit") / "data/openxml/schemas/schemas_microsoft_com_office_2006_01_customui.json"
    schema = json.loads(file.read_text("utf-8"))
    types = {kind["Name"]: kind for kind in schema["Types"]}

    def check(element, kind):
        assert etree.QName(element).namespace == schema["TargetNamespace"]
        allowed = {attribute["QName"].lstrip(":") for attribute in kind.get("Attributes", [])}
        assert set(element.attrib) <= allowed
        children = {child["Name"].rpartition(":")[2]: child["Name"] for child in kind.get("Children", [])}
        for child in element:
            check(child, types[children[etree.QName(child).localname]])

    check(built_ribbon(addin), types["mso:CT_CustomUI/mso:customUI"])
    ids = built_ribbon(addin).xpath("//@id")
    assert len(ids) == len(set(ids))


def test_the_ribbons_link_is_of_the_kind_that_its_namespace_needs(addin):
    links = etree.fromstring(zipfile.ZipFile(addin).read("_rels/.rels"))
    assert etree.QName(built_ribbon(addin)).namespace == "http://schemas.microsoft.com/office/2006/01/customui"
    assert [link.get("Type") for link in links if "customUI" in link.get("Target")] == [
        "http://schemas.microsoft.com/office/2006/relationships/ui/extensibility"
    ]


def test_no_compiler_constant_is_negated():
    """A constant that is set may be 1, and Not 1 is -2, which is true as well."""
    assert not re.search(r"#(Else)?If .*\bNot\b", "".join(sources.modules(INTERPRETER).values()))


def test_every_button_has_a_callback_and_a_python_side(addin):
    buttons = list(built_ribbon(addin).iter("{*}button"))
    assert [b.get("label") for b in buttons] == [
        "New sizing workbook",
        "New plan workbook",
        "Import stock",
        "Check inputs",
        "Size warehouse",
        "Help",
    ]
    assert [button.get("id") for button in buttons] == list(ribbon.BUTTONS)
    for button in buttons:
        module, procedure = button.get("onAction").split(".")
        assert f"Public Sub {procedure}(control As IRibbonControl)" in built_modules()[module]


@with_xlwings_on_windows
def test_wrappers_match_the_python_signatures():
    from xlsizer.excel import udfs

    wrappers = dict(re.findall(r"Public Function (\w+)\((.*)\) As", built_modules()["WorksheetFormulas"]))
    assert wrappers.keys() == {name for name in vars(udfs) if name.startswith("RAN_")}
    for name, declared in wrappers.items():
        udf = getattr(udfs, name).__xlfunc__
        expected = [f"{'Optional ' * ('optional' in arg)}{arg['name']} As Variant" for arg in udf["args"]]
        assert (declared.split(", "), udf["volatile"]) == (expected, False)


def test_the_published_signatures():
    solved = ("OPTIMAL_ALPHA", "OWNED_CAPACITY", "LEASED_CAPACITY", "TOTAL_COST", "SOLVE", "COST_BREAKDOWN")
    one_size = ("COST_CURVE", "COMPARE", "SENSITIVITY")
    assert {formula.usage for formula in FORMULAS} == {
        "RAN_FLOOR_AREA(positions, width, depth, aisle, levels, [lane_depth], [items], [cross_aisles])",
        *(
            f"RAN_{name}(items, [owned], [leased], [alpha0], [settings], [contracts], [outlook], [offers], [quotes])"
            for name in (*solved, "CHECK", "PLAN")
        ),
        *(f"RAN_{name}(items, owned, leased, [alpha0], [settings])" for name in one_size),
        "RAN_FORECAST(history, [months], [growth], [settings])",
        "RAN_CAPACITY_AT(items, alpha, [settings])",
        "RAN_SHORTAGE_AT(items, capacity, [settings])",
        "RAN_LEASE_AT(items, capacity, [settings])",
        "RAN_COST_AT(items, owned, leased, capacity, [settings])",
        "RAN_STAGGER(items, [settings])",
        "RAN_GEOMETRIC_DEMAND(n, total, p)",
    }


def test_each_formula_is_described_to_the_function_wizard():
    excel, described = Excel(), {}

    class Application(Late):
        def vba_get(self, name, args=(), named=None):
            assert name == "MacroOptions"
            named = {key.lower(): value for key, value in named.items()}
            described[named["macro"].rpartition("!")[2]] = named

    excel.model.add_workbook()
    usual = excel.model.interpreter.host.global_object
    excel.model.interpreter.host.global_object = lambda name: (
        Application(None) if name == "application" else usual(name)
    )
    excel.model.run("DescribeFormulas")
    for formula in FORMULAS:
        given = described[formula.name]
        helps = given["argumentdescriptions"].items
        assert (given["category"], len(helps)) == (
            "Warehouse sizing",
            len(inspect.signature(formula.function).parameters),
        )
        assert all(0 < len(text) <= 255 for text in [given["description"], *helps])
    assert "DescribeFormulas" in built_modules()["ThisWorkbook"]


@pytest.mark.parametrize("text", [INTERPRETER, '/창고 "é"/😀' * 30])
def test_a_path_survives_as_a_vba_literal(text):
    excel = Excel()
    excel.model.add_module(f"Function Probe()\nProbe = {sources.literal(text)}\nEnd Function")
    assert excel.model.run("Probe").encode("utf-16", "surrogatepass") == text.encode("utf-16")


@pytest.fixture
def machine(tmp_path, system, monkeypatch):
    environment = tmp_path / "Zoë O'Neil" / "my env"
    (environment / "Scripts").mkdir(parents=True)
    for name in ("Scripts/python.exe", *(f"xlwings{bits}-{build.xlwings_version()}.dll" for bits in (32, 64))):
        (environment / name).touch()
    monkeypatch.setattr(install, "import_failure", lambda interpreter: "")
    return Machine(
        system, tmp_path / "home", tmp_path / "home/roaming", str(environment / "Scripts/python.exe"), "cp1252"
    )


def installed_files(machine):
    return sorted(path.relative_to(machine.home).as_posix() for path in machine.home.rglob("*") if path.is_file())


@SYSTEMS
def test_install_status_and_remove(machine):
    assert "not installed" in install.installation_problems(machine)[0]
    for _ in range(2):
        assert str(machine.addin) in install.install(machine)
    assert all(path.is_file() for path in machine.spares.values())
    assert [name for name in installed_files(machine) if not name.endswith(".xlsx")] == {
        WINDOWS: ["roaming/Microsoft/Excel/XLSTART/xlsizer.xlam"],
        MAC: [
            "Library/Application Scripts/com.microsoft.Excel/xlsizer.applescript",
            "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel/xlsizer.xlam",
        ],
    }[machine.system]
    with ExcelFile(machine.addin) as file:
        assert sources.literal(machine.interpreter) in file.get_module("PythonLink").replace("\r", "")
    assert install.installation_problems(machine) == []
    assert "Removed" in install.remove(machine)
    assert (installed_files(machine), install.remove(machine)) == ([], "The add-in is not installed.")


@SYSTEMS
def test_status_finds_what_is_missing_or_stale_and_gives_the_mend(machine, monkeypatch):
    def only_fault(on=machine):
        (fault,) = install.installation_problems(on)
        assert "xlsizer addin install" in fault
        return fault

    install.install(machine)
    assert "but this is /other/python" in only_fault(machine._replace(interpreter="/other/python"))
    with monkeypatch.context() as changed:
        changed.setattr(sources, "ribbon_xml", lambda: b"<newer/>")
        assert "stale" in only_fault()
    part = machine.script or next(Path(machine.interpreter).parents[1].glob("xlwings64*"))
    part.unlink()
    assert part.name in only_fault()
    Path(machine.interpreter).unlink()
    assert "Python that the add-in runs is missing" in install.installation_problems(machine)[0]


@pytest.mark.parametrize(("system", "name"), [(WINDOWS, "100%"), (WINDOWS, "창고"), (WINDOWS, "$(x)"), (MAC, "a|b")])
def test_a_path_that_cannot_work_is_refused_before_anything_is_installed(machine, name):
    with pytest.raises(OutputError, match=r"Nothing was installed.*plainer name"):
        install.install(machine._replace(interpreter=f"/{name}/python"))
    assert not machine.home.exists()


@SYSTEMS
def test_somebody_elses_file_is_left_alone(machine):
    machine.addin.parent.mkdir(parents=True)
    machine.addin.write_bytes(build.xlwings_file("quickstart_addin.xlam").read_bytes())
    for action in (install.install, install.remove):
        with pytest.raises(OutputError, match="left as it is"):
            action(machine)
    assert "not xlsizer's" in install.installation_problems(machine)[0]


@SYSTEMS
def test_an_add_in_that_another_program_holds_is_not_called_damaged(machine):
    install.install(machine)
    with held(machine.addin):
        for action in (install.installation_problems, install.install, install.remove):
            with pytest.raises(OutputError, match="open in Excel or another program, close it"):
                action(machine)
    assert install.installation_problems(machine) == []


@pytest.mark.parametrize("system", [WINDOWS])
def test_python_from_the_microsoft_store_is_refused(machine):
    store = machine._replace(base=r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.12_3.12.0_x64")
    with pytest.raises(OutputError, match=r"Nothing was installed.*Microsoft Store.*python\.org"):
        install.install(store)
    assert "Microsoft Store" in install.installation_problems(store)[0]
    assert not machine.home.exists()


@pytest.mark.parametrize("library", ["xlwings", "pythoncom"] if os.name == "nt" else ["xlwings"])
def test_a_python_whose_libraries_are_broken_fails_the_trial(library, tmp_path):
    """In an environment that has this one's packages behind a broken one."""
    venv.create(tmp_path)
    folders = sysconfig.get_paths("venv", {"base": tmp_path})
    lines = (f"import site; site.addsitedir({folder!a})\n" for folder in site.getsitepackages())
    Path(folders["purelib"], "ours.pth").write_text("".join(lines))
    Path(folders["purelib"], f"{library}.py").write_text("raise ImportError('it is broken')")
    assert "it is broken" in install.import_failure(str(Path(folders["scripts"], Path(sys.executable).name)))


def test_the_interpreter_is_tried_as_excel_would_start_it(tmp_path):
    assert install.import_failure(sys.executable) == ""
    assert install.import_failure(str(tmp_path / "python"))


@pytest.mark.parametrize("system", [WINDOWS])
def test_the_commands(machine, monkeypatch, capsys):
    monkeypatch.setattr(install, "this_machine", lambda: machine)
    assert [main(["addin", action]) for action in ("status", "install", "status", "remove", "status")] == [
        1,
        0,
        0,
        0,
        1,
    ]
    monkeypatch.setattr(install, "this_machine", lambda: machine._replace(system="linux"))
    assert main(["addin", "install"]) == 1
    assert "for Windows and macOS" in capsys.readouterr().err
