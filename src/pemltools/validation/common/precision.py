"""How exact a written number is."""


def rounding_error(text: str) -> float:
    """How far the true value may lie from a number written with so few decimals. "16" may be 15.995."""
    digits = text.strip().lower()
    if "e" in digits:
        return 0.0
    decimals = len(digits.partition(".")[2])
    # Programs that hold 16 as a float print it as 16.0.
    return 0.5 if digits.endswith(".0") else 0.5 * 10.0**-decimals
