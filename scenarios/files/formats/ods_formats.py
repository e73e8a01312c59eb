"""What the cell styles of an OpenDocument workbook show of a date or a time."""

from typing import Any

from scenarios.files.cells.cell import Look

_DATE_PARTS = {"number:year", "number:month", "number:day", "number:day-of-week"}
_TIME_PARTS = {"number:hours", "number:minutes", "number:seconds"}
_MAX_PARENT_STYLES = 10  # Styles may be each other's parents in a circle.


def looks_by_style(document: Any, has_styles: bool) -> dict[str, Look]:
    """Return the look of each cell style that has a date or time format, its own or a parent's."""
    formats = {}
    styles = {}
    parts = [document.styles, document.content] if has_styles else [document.content]
    for part in parts:
        for element in part.get_elements("//number:date-style | //number:time-style"):
            formats[element.attributes["style:name"]] = _look(element)
        for element in part.get_elements("//style:style[@style:family='table-cell']"):
            styles[element.attributes["style:name"]] = element.attributes
    looks = {}
    for name in styles:
        style = styles[name]
        for _ in range(_MAX_PARENT_STYLES):
            if "style:data-style-name" not in style:
                style = styles.get(style.get("style:parent-style-name"), {})
        if style.get("style:data-style-name") in formats:
            looks[name] = formats[style["style:data-style-name"]]
    return looks


def _look(element: Any) -> Look:
    parts = {child.tag for child in element.children}
    return Look(
        date=bool(parts & _DATE_PARTS),
        time=bool(parts & _TIME_PARTS),
        elapsed=element.attributes.get("number:truncate-on-overflow") == "false",
        seconds="number:seconds" in parts or "number:hours" not in parts,
    )
