"""A script that reads a workbook from its input, and writes a summary and the rows as lines of JSON."""

import io
import json
import re
import sys
from datetime import datetime, timedelta
from xml.etree import ElementTree
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

Formats = dict[tuple[int, int], str]


def main(data: bytes, wanted: str | None) -> None:
    book, heights, lines = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}, []
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    archive = ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    xlsx = archive if archive and "xl/workbook.xml" in archive.namelist() else None
    for sheet in sheets:
        named = wanted is not None and sheet.name.strip().casefold() == wanted.strip().casefold()
        if named or (wanted is None and sheet.visible == SheetVisibleEnum.Visible):
            formats = _formats(xlsx, sheet.name) if xlsx else {}
            rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            heights[sheet.name] = len(rows)
            for n, row in enumerate(rows):
                while row and row[-1] == "":
                    row.pop()
                lines.append(json.dumps([_text(cell, formats.get((n, k))) for k, cell in enumerate(row)]))
    print(json.dumps([[sheet.name for sheet in sheets], heights, bool(xlsx)]), *lines, sep="\n")


def _text(value: object, shown: str | None) -> str:
    if isinstance(value, bool):  # a spreadsheet turns the ticker TRUE into one
        return str(value).upper()
    if isinstance(value, datetime):  # a fraction of a day misses the second by a little
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if not isinstance(value, int | float):
        return str(value)
    if shown and "%" in shown:
        return f"{value * 100:.15g}%"
    return repr(value) if value % 1 or abs(value) > 1e18 else str(int(value)).zfill(len(shown or ""))


def _formats(xlsx: ZipFile, name: str) -> Formats:
    """The cells shown as 5% or 0700, which calamine gives as 0.05 and 700."""

    def find(part: str, path: str) -> list[dict[str, str]]:
        found = ElementTree.parse(xlsx.open(part)).iterfind(path) if part in xlsx.namelist() else []
        return [{key.rpartition("}")[2]: value for key, value in one.items()} for one in found]

    codes = {"9": "%", "10": "%"} | {
        one["numFmtId"]: one["formatCode"] for one in find("xl/styles.xml", "{*}numFmts/*")
    }
    styles = [codes.get(one.get("numFmtId", ""), "") for one in find("xl/styles.xml", "{*}cellXfs/*")]
    unquoted = (re.sub(r'"[^"]*"|[\\_].', " ", code) for code in styles)
    telling = {str(n): code for n, code in enumerate(unquoted) if re.search("%|^00+$", code)}
    if not telling:
        return {}
    link = next(one["id"] for one in find("xl/workbook.xml", "{*}sheets/*") if one["name"] == name)
    part = next(one["Target"] for one in find("xl/_rels/workbook.xml.rels", "*") if one["Id"] == link)
    formats, row = {}, 0
    for _, element in ElementTree.iterparse(xlsx.open(part[1:] if part[0] == "/" else f"xl/{part}")):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 1)), 0
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")[::-1]
                column = sum((ord(c) - 64) * 26**n for n, c in enumerate(letters)) or column + 1
                if len(cell) and cell.get("s", "0") in telling:
                    formats[row - 1, column - 1] = telling[cell.get("s", "0")]
            element.clear()
    return formats


if __name__ == "__main__":
    main(sys.stdin.buffer.read(), json.loads(sys.argv[1]))
