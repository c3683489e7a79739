"""Remake what comes from the schema: the workbooks here, and the tables in docs/workbook.md."""

import re
from collections.abc import Iterable
from pathlib import Path

from ringplan.examples import EXAMPLES
from ringplan.files.new import new_workbook
from ringplan.model.prices import Prices
from ringplan.sheets import schema
from ringplan.sheets.starter import price_grid

FOLDER = Path(__file__).parent
START, END = "<!-- made by workbook_templates/make.py -->", "<!-- end -->"


def with_reference(page: str) -> str:
    sections = []
    for sheet in schema.INPUT_SHEETS:
        need = f"{'Required' if sheet.required else 'Optional'}; at most {sheet.most_rows:,} rows."
        if sheet.without:
            need = f"At most {sheet.most_rows:,} rows. Without this sheet, {sheet.without}."
        sections += [
            f"### {sheet.name}",
            f"{sheet.purpose} {need}",
            _columns("Column", sheet.columns),
        ]
        named = [each for each in (sheet, *sheet.columns) if each.synonyms]
        if named:
            others = "; ".join(f"{each.name}: {', '.join(each.synonyms)}" for each in named)
            guesses = (
                f" With a warning, {each.name}: {', '.join(each.guesses)}."
                for each in sheet.columns
                if each.guesses
            )
            sections.append(f"Other names. {others}.{''.join(guesses)}")
        if sheet is schema.PRICES:
            headings, *rows = price_grid(Prices())
            meanings = (item.meaning for item in schema.ITEMS)
            rows = [[*row, meaning] for row, meaning in zip(rows, meanings, strict=True)]
            lead = "The defaults, with prices in units of one ring core and not in a currency:"
            sections += [lead, _table([*headings, "Meaning"], rows)]
        if sheet is schema.SETTINGS:
            sections.append(_columns("Setting", schema.SETTING_ROWS))
    made = "\n\n".join([START, *sections, END])
    return re.sub(f"{START}.*{END}", lambda _: made, page, flags=re.DOTALL)


def _columns(title: str, columns: Iterable[schema.Column]) -> str:
    rows = [
        [f"**{each.name}**" if each.required else each.name, _takes(each), each.meaning, each.blank]
        for each in columns
    ]
    return _table([title, "Takes", "Meaning", "Blank"], rows)


def _takes(column: schema.Column) -> str:
    if isinstance(column.kind, schema.Number | schema.Choice):
        text = column.kind.describe().replace("'", "`")
        for option, *others in getattr(column.kind, "synonyms", ()):
            text += f". For `{option}` also: {', '.join(others)}"
        return text
    kinds = {schema.NodeName: "a site", schema.RateName: "a rate", schema.Text: "text"}
    return kinds.get(type(column.kind), "see below")


def _table(headings: list[object], rows: Iterable[Iterable[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(
        "| " + " | ".join("" if cell is None else str(cell) for cell in line) + " |"
        for line in lines
    )


if __name__ == "__main__":
    for example in (None, *EXAMPLES):
        (FOLDER / f"{example or 'blank'}.xlsx").write_bytes(new_workbook(example))
    reference = FOLDER.parent / "docs" / "workbook.md"
    reference.write_text(with_reference(reference.read_text("utf-8")), "utf-8")
