"""A document in the terminal."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from thermoecon.reports.text import cell, is_number, visible

if TYPE_CHECKING:
    from thermoecon.reports.document import Document, Table

_MOST_ROWS = 60


class Screen:
    """Prints text as text: nothing in it is read as markup."""

    def __init__(self) -> None:
        self._console = Console(markup=False, highlight=False, emoji=False)
        if not self._console.is_terminal:
            self._console.width = 10_000  # a file or a pipe gets whole lines

    def say(self, text: str = "", style: str = "") -> None:
        self._console.print(Text(visible(text), style))

    def grid(self, title: str, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        rows = list(rows)
        # Headings break at their underscores before any number has to.
        if sum(len(header.partition("\n")[0]) + 2 for header in headers) > self._console.width - 20:
            headers = [header.replace("_", "_\n") for header in headers]
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for column, header in enumerate(headers):
            numeric = any(is_number(row[column]) for row in rows)
            label = Text(visible(header))
            table.add_column(
                label, justify="right" if numeric else "left", no_wrap=numeric or not column, overflow="fold"
            )
        for row in rows:
            table.add_row(*(Text(cell(value)) for value in row))
        self.say()
        self.say(title, "bold")
        with self._console.capture() as drawn:
            self._console.print(table)
        print("\n".join(line.rstrip() for line in drawn.get().splitlines()))


def show(document: "Document") -> None:
    screen = Screen()
    screen.say(document.conclusion, "bold")
    for table in document.tables.values():
        if table.in_terminal and len(table.frame):
            _show_table(screen, table)
    for note in document.notes:
        screen.say()
        screen.say(f"Note: {note}", "yellow")


def _show_table(screen: Screen, table: "Table") -> None:
    frame = table.flat()
    if table.brief:
        frame = frame[[name for name in frame if name in table.brief or name in table.frame.index.names]]
    headers = [f"{name}\n({unit})" if (unit := table.unit_of(name)) else str(name) for name in frame.columns]
    screen.grid(table.title, headers, frame.head(_MOST_ROWS).itertuples(index=False))
    if len(frame) > _MOST_ROWS:
        screen.say(f"... and {len(frame) - _MOST_ROWS:,} more rows. --out FILE.xlsx saves them all.", "dim")
    if table.caption:
        screen.say(table.caption, "dim")
