"""The options that `size` and `series` take for a table that is ambiguous."""

from typing import Annotated

import typer

from thermoecon.cli.options import assignments
from thermoecon.tables.options import TableOptions


def table_options(
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="Of a text file, such as gbk.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark.")] = None,
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="Of dates like 01/02/24.")] = None,
    stamps: Annotated[str | None, typer.Option(metavar="start|end", help="What a timestamp marks of its step.")] = None,
    step: Annotated[float | None, typer.Option(metavar="MINUTES", help="Between rows without timestamps.")] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column", metavar="NAME=HEADER", help="The column that holds NAME. For a load also 'A - B * 0.8'."
        ),
    ] = None,
    units: Annotated[
        list[str] | None, typer.Option("--unit", metavar="NAME=UNIT", help="The unit of NAME's column.")
    ] = None,
) -> TableOptions:
    return TableOptions(
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        stamps=stamps,
        step=step,
        columns=assignments("--column", columns),
        units=assignments("--unit", units),
    )
