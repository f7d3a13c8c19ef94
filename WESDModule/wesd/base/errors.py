"""The exceptions that the library raises on purpose."""


class WESDError(ValueError):
    """A refusal. Its message names the cause and the remedy."""


class Cancelled(WESDError):
    """The caller's ``cancel`` function asked for the work to stop."""


def describe(error: BaseException) -> str:
    """One line about a failure, for a table row or a terminal."""
    if isinstance(error, WESDError):
        text = str(error)
    elif isinstance(error, MemoryError):
        text = "Memory ran out. Close other programs, use fewer modes, or use the robust method."
    elif isinstance(error, OSError):
        text = f"{error}. Check the path, its permissions and the free disk space."
    else:
        text = f"Unexpected {type(error).__name__}: {error}. Please report this with the input."
    return " ".join(text.split())
