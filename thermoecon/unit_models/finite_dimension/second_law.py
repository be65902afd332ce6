"""The second law as an inequality."""

from typing import Any


def impose_while_free(second_law: Any, slack: Any) -> bool:
    """Activate the inequality only while the quantity that it limits is free, and say whether that changed it.

    A given value is checked against its own range. The inequality would then have no inside, which IPOPT needs.
    """
    changes = second_law.active == slack.fixed
    second_law.deactivate() if slack.fixed else second_law.activate()
    return changes
