"""Numbers as people should see them."""

import math

MISSING = "-"


def format_index(value: float | None, require: float | None = None, digits: int = 2) -> str:
    """An index to `digits` decimals, or as many more as keep it on its side of `require`.

    >>> format_index(1.3296, 1.33), format_index(1.4567, 1.33), format_index(None)
    ('1.3296', '1.46', '-')
    """
    if value is None or not math.isfinite(value):
        return MISSING
    if abs(value) >= 1e6:
        return f"{value:.3g}"
    for decimals in range(digits, 17):
        text = f"{value:z.{decimals}f}"
        if require is None or (float(text) >= require) == (value >= require):
            return text
    return repr(float(value))


def format_limit(value: float | None) -> str:
    """A limit, target or requirement as it was typed: never rounded.

    >>> format_limit(0.035), format_limit(1850.0), format_limit(0.00002)
    ('0.035', '1850', '0.00002')
    """
    if value is None or not math.isfinite(value):
        return MISSING
    text = repr(float(value) + 0.0)
    mantissa, _, exponent = text.partition("e")
    if exponent and -10 < int(exponent) < 0:
        return f"{value:.{len(mantissa.partition('.')[2]) - int(exponent)}f}"
    return text.removesuffix(".0")


def format_rate(value: float | None) -> str:
    """A count per unit or per million, to three digits or as a whole number.

    >>> format_rate(0.012345), format_rate(12345.6)
    ('0.0123', '12,346')
    """
    if value is None or not math.isfinite(value):
        return MISSING
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def format_ppm(value: float) -> str:
    """Parts per million. Below one in a billion, a model's tail is only a guess.

    >>> format_ppm(6e-154), format_ppm(0), format_ppm(0.0559)
    ('< 0.001', '0', '0.0559')
    """
    return "< 0.001" if 0 < value < 0.001 else format_rate(value)


def format_measure(value: float | None, sd: float | None = None) -> str:
    """A mean or sigma, down to the fourth digit of `sd`, or else to four digits of its own.

    >>> format_measure(74.001176, 0.01007), format_measure(0.01006997)
    ('74.00118', '0.01007')
    """
    if value is None or not math.isfinite(value):
        return MISSING
    scale = sd if sd is not None and 0 < sd < math.inf else abs(value)
    if sd == 0 or not 1e-7 < scale < 1e12:
        return f"{value:.12g}" if sd is not None else f"{value:.4g}"
    return f"{value:z.{max(0, 3 - math.floor(math.log10(scale)))}f}"
