"""The error for a plant whose frozen sizes and remaining specifications do not fit together."""

from typing import NamedTuple

from thermoecon._messages import counted, listing, with_unit
from thermoecon.errors import SolveError
from thermoecon.plant.operation.influence import Setting
from thermoecon.plant.wiring.kinds import unit_text_of
from thermoecon.properties.quantity import Quantity

_SHOWN_DEFAULTS = 4


class Conflict(NamedTuple):
    """A size for which nothing may float."""

    size: str
    settings: list[Setting]
    """All that determine it while the other sizes are held, the likeliest to blame first."""
    fixed: list[Setting]
    operating: list[Setting]


def conflict_error(conflicts: list[Conflict], unused: list[Setting]) -> SolveError:
    """`unused` are settings in `free` whose place nothing takes."""
    lines = ["The plant cannot run with its sizes frozen."]
    if conflicts:
        lines[0] += (
            f" It has {counted(len(conflicts), 'specification')} too many. Let one setting of each line below float "
            "with plant.off_design(free=[...]), or name the unit there to leave it unsized."
        )
        lines += [f"- {_in_words(conflict)}" for conflict in conflicts]
    if unused:
        lines.append(
            f"It lacks {counted(len(unused), 'specification')}: nothing that is frozen takes the place of "
            f"{listing((each.label for each in unused), len(unused))}. Take {'it' if len(unused) == 1 else 'them'} out "
            "of free, or say what stays instead with plant.off_design(fix=[...])."
        )
    return SolveError("\n".join(lines), "overspecified" if conflicts else "underspecified")


def _in_words(conflict: Conflict) -> str:
    def described(setting: Setting) -> str:
        text, variable = setting.label, setting.variable
        if variable is not None:
            text += f" = {with_unit(variable.value, unit_text_of(variable), 6)}"
        if setting in conflict.operating:
            return f"{text} (an operating input)"
        return f"{text} (kept by fix)" if setting in conflict.fixed else text

    defaults = [each for each in conflict.settings if _is_default(each) and each not in conflict.operating]
    own = [each for each in conflict.settings if each not in defaults]
    text = f"{conflict.size} is frozen, but already follows from {listing(map(described, own), len(own))}."
    return f"{text} Defaults also enter: {listing(map(described, defaults), _SHOWN_DEFAULTS)}." if defaults else text


def _is_default(setting: Setting) -> bool:
    return isinstance(setting.item, Quantity) and setting.item.value == setting.item.default
