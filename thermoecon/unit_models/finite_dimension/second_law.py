"""The second law as an inequality."""

from thermoecon._types import Expr


def impose_while_free(second_law: Expr, slack: Expr) -> bool:
    """Activate the inequality only while the quantity that it limits is free, and say whether that changed it.

    A given value is checked against its own range. The inequality would then have no inside, which IPOPT needs.
    """
    changes = second_law.active == slack.fixed
    second_law.deactivate() if slack.fixed else second_law.activate()
    return changes
