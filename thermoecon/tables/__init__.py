"""Users' tables, as people save them. One reader serves `size` and `series`.

`files` turns bytes into cells, `layout` finds the header among them, and `numbers` and `times` give the cells
their meaning. What a file leaves open is either refused with the option that settles it, or recorded in a note.
"""

from typing import TYPE_CHECKING

from thermoecon._lazy import lazy_attributes

if TYPE_CHECKING:
    from thermoecon.tables.loads import Loads, read_loads
    from thermoecon.tables.options import TableOptions

__all__ = ["Loads", "TableOptions", "read_loads"]

__getattr__, __dir__ = lazy_attributes(__name__, {"loads": "Loads read_loads", "options": "TableOptions"})
