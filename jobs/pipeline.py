"""`run`: every job in turn, for whatever is new."""

from .runs import Context, Run


def run(context: Context) -> list[Run]:
    """Check, drift, refit and fill."""
    return []
