"""A number that a user typed into the address of a source."""


def number_within(typed: str | float, lowest: float, highest: float) -> float | None:
    """None for anything but a number within the bounds. The caller words the refusal."""
    try:
        number = float(typed)
    except ValueError:
        return None
    return number if lowest <= number <= highest else None
