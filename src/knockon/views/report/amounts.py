"""Amounts as a report's reader meets them: rounded, and in the unit of the weights."""

from knockon.model.durations import duration_words
from knockon.model.model import Model
from knockon.results import count_text, number_text


def rounded(amount: float) -> float:
    """Whole if it is large, and else to four digits. ``amountText`` in the page does the same."""
    return float(f"{amount:.0f}" if abs(amount) >= 1000 else f"{amount:.4g}")


def rounded_text(amount: float) -> str:
    return number_text(rounded(amount))


def amount_text(model: Model, amount: float) -> str:
    """Such as ``1,200 customers``, or the bare number if the weights have no unit."""
    return f"{rounded_text(amount)} {model.unit or ''}".rstrip()


def range_text(found: float, bound: float) -> str:
    if rounded(bound) <= rounded(found):
        return rounded_text(found)
    return f"between {rounded_text(found)} and {rounded_text(bound)}"


def impact_title(model: Model) -> str:
    """The heading of a column or an axis of impacts."""
    return f"{model.unit} cut off" if model.unit else "impact"


def hours_text(hours: float) -> str:
    """Such as ``4 hours`` or ``20 minutes``."""
    number, unit = duration_words(hours).split()
    return count_text(float(number.replace(",", "")), "hour" if unit == "h" else "minute")


def within_text(hours: float | None) -> str:
    """Words to follow a loss, such as `` within 4 hours``. There are none if no time is given."""
    if hours is None:
        return ""
    return f" within {hours_text(hours)}" if hours else " at once"


def event_text(name: str) -> str:
    return f"the {name} event" if name.endswith("-year") else f"the event {name}"


def share_text(share: float) -> str:
    """A percentage that rounds neither a little to nothing nor most to all."""
    percent = 100 * share
    if 99.5 <= percent < 100 - 1e-9:
        return "over 99%"
    return f"{percent:.0f}%" if percent >= 10 else f"{number_text(float(f'{percent:.2g}'))}%"
