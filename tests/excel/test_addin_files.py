"""The built add-in and workbook with buttons, as files."""

import re
import subprocess
import sys
from importlib.metadata import entry_points

import openpyxl
import pytest
from lxml import etree
from openxml_audit import OpenXmlValidator
from pyopenvba import ExcelFile, check_file

from ringplan.cli import main
from ringplan.excel.build import build_addin, build_button_workbook
from ringplan.files.package import MAIN, Package
from ringplan.files.template import make_workbook
from ringplan.sheets.report.watch import CURRENT, STALE
from ringplan.sheets.starter import starter_grids
from support import (
    SYSTEM_HEADINGS,
    needs_libreoffice,
    square,
    summary,
    text_of,
    through_libreoffice,
)

SYSTEMS = [SYSTEM_HEADINGS, ["STM-16", "shared ring", 16, 3.88, 0.38, 4]]
SCENARIOS = [
    ["Scenario", "Architecture", "Systems"],
    ["ring", "ring"],
    ["mesh", "mesh"],
    ["ordered", "ring", "STM-16"],
]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    (folder / "addin.xlam").write_bytes(build_addin())
    assert main(["new", str(folder / "blank.xlsx")]) == 0
    grids = starter_grids(square(Systems=SYSTEMS, Scenarios=SCENARIOS))
    (folder / "plain.xlsx").write_bytes(make_workbook(grids))
    (folder / "buttons.xlsm").write_bytes(build_button_workbook(grids))
    for name in ("plain.xlsx", "buttons.xlsm"):
        assert main(["solve", str(folder / name), "--rounding", "up"]) == 0
    return folder


def modules(path):
    with ExcelFile(path) as file:
        return {name: file.get_module(name) for name in file.module_names()}


@pytest.mark.parametrize("name", ["addin.xlam", "buttons.xlsm"])
def test_packages_are_sound_and_keep_xlwings_notice(built, name):
    assert check_file(built / name).ok
    assert [str(error) for error in OpenXmlValidator().validate(built / name).errors] == []
    engine = modules(built / name)["xlwings"]
    assert "Zoomer Analytics" in engine
    assert 'PROJECT_NAME As String = "ringplan"' in engine
    assert sys.executable.encode() not in b"".join(
        Package((built / name).read_bytes()).parts.values()
    )


def test_style_indexes_and_code_names_lead_somewhere(built):
    package = Package((built / "buttons.xlsm").read_bytes())
    styles = package.read("xl/styles.xml")
    formats = styles.find(f"{MAIN}cellXfs")
    for kind in ("font", "fill", "border"):
        assert max(int(f.get(f"{kind}Id")) for f in formats) < len(styles.find(f"{MAIN}{kind}s"))
    for sheet in map(package.read, package.sheets().values()):
        assert max(map(int, sheet.xpath("//@s")), default=0) < len(formats)
        assert set(sheet.xpath("//@codeName")) <= modules(built / "buttons.xlsm").keys()


def test_every_button_calls_a_macro_that_exists(built):
    addin = modules(built / "addin.xlam")
    macros = set(re.findall(r"Public Sub (\w+)\(\)", addin["Ringplan"]))
    ribbon = etree.fromstring(
        Package((built / "addin.xlam").read_bytes()).parts["customUI/customUI.xml"]
    )
    assert set(ribbon.xpath("//@tag")) == macros
    assert set(re.findall(r'Case "(\w+)": \1\r', addin["RingplanRibbon"])) == macros
    assert set(ribbon.xpath("//@onAction")) == {"RingplanClick"}
    parts = b"".join(Package((built / "buttons.xlsm").read_bytes()).parts.values())
    assert {name.decode() for name in re.findall(rb"FmlaMacro>\[0\]!(\w+)", parts)} == macros


def test_the_ribbons_namespace_goes_with_its_relationship_type(built):
    office = "http://schemas.microsoft.com/office"
    pairs = {
        f"{office}/2006/relationships/ui/extensibility": f"{office}/2006/01/customui",
        f"{office}/2007/relationships/ui/extensibility": f"{office}/2009/07/customui",
    }
    package = Package((built / "addin.xlam").read_bytes())
    [relation] = [each for each in package.read("_rels/.rels") if each.get("Type") in pairs]
    ribbon = package.read(relation.get("Target"))
    assert etree.QName(ribbon).namespace == pairs[relation.get("Type")]


def lint(folder, sources, mac):
    folder.mkdir()
    for name, source in sources.items():
        (folder / f"{name}.bas").write_text(source, "utf-8", newline="")
    # By its entry point, since each system keeps scripts in a place of its own.
    [script] = entry_points(group="console_scripts", name="vbalidator")
    linter = [sys.executable, "-c", f"import {script.module} as m; m.{script.attr}()"]
    flags = [
        "--host",
        "excel",
        "--define",
        f"VBA7=True,WIN64={not mac},MAC={mac}",
        "--output",
        "out",
    ]
    done = subprocess.run([*linter, folder, *flags], cwd=folder, capture_output=True)
    lines = done.stdout.decode(errors="replace").splitlines()
    return [line for line in lines if re.search(r"Ringplan\w*\.bas:\d", line)]


@pytest.mark.parametrize("mac", [False, True])
def test_the_vba_passes_the_linter(built, tmp_path, mac):
    addin = modules(built / "addin.xlam")
    sources = {name: addin[name] for name in ("xlwings", "Ringplan", "RingplanRibbon")}
    assert lint(tmp_path / "sound", sources, mac) == []
    sources["Ringplan"] = sources["Ringplan"].replace("reason = Obstacle", "reason = Obstacel")
    assert lint(tmp_path / "planted", sources, mac)


@needs_libreoffice
def test_libreoffice_opens_each_kind_and_sees_edits(built, tmp_path):
    edited = openpyxl.load_workbook(built / "plain.xlsx")
    edited.save(built / "recalculated.xlsx")  # without saved values, so they must be worked out
    edited = openpyxl.load_workbook(built / "plain.xlsx")
    edited["Demands"]["C2"] = 1
    edited.save(built / "edited.xlsx")
    names = ("blank.xlsx", "plain.xlsx", "buttons.xlsm", "recalculated.xlsx", "edited.xlsx")
    blank, plain, buttons, same, changed = through_libreoffice(
        tmp_path, *(built / n for n in names)
    )
    assert "Line card" in text_of(blank, "Prices")
    for path in (plain, buttons):
        assert summary(path)["ring"]["Bound"] == pytest.approx(24.96)
    assert CURRENT in text_of(same, "Summary")
    assert STALE in text_of(changed, "Summary")
