"""The command's tables."""

import csv
import html
import os
from typing import Any

TEXT_COLUMNS = {"dataset", "mask", "maskId", "message", "method", "output", "sampling", "silo"}
WORDS = {"": None, "true": True, "false": False}
MOST_SHOWN_ROWS = 40


class Table(list[dict[str, Any]]):
    """A list of rows, each a dict, as `pandas.DataFrame` takes it. A missing value is None."""

    @classmethod
    def read(cls, path: os.PathLike[str]) -> "Table":
        with open(path, encoding="utf-8", newline="") as file:
            return cls({name: _value(name, cell) for name, cell in row.items()} for row in csv.DictReader(file))

    def column(self, name: str) -> list[Any]:
        return [row[name] for row in self]

    def _repr_html_(self) -> str:
        """Only the columns that tell the rows apart, since a sweep's table has one for every parameter."""
        names = list(self[0]) if self else []
        shown = [name for name in names if any(row[name] != self[0][name] for row in self)] or names
        rows = [_row("th", shown), *(_row("td", [row[name] for name in shown]) for row in self[:MOST_SHOWN_ROWS])]
        return f"<table>{''.join(rows)}</table><p>{len(self):,} rows; {len(shown)} of {len(names)} columns</p>"


def _value(name: str, cell: str) -> Any:
    if name in TEXT_COLUMNS:
        return cell or None
    for kind in (int, float):
        try:
            return kind(cell)
        except ValueError:
            pass
    return WORDS.get(cell, cell)


def _row(tag: str, values: list[Any]) -> str:
    texts = ("" if value is None else f"{value:.4g}" if isinstance(value, float) else str(value) for value in values)
    return "<tr>" + "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts) + "</tr>"
