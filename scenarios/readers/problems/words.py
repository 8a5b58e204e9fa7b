"""Numbers written as words in a text file."""

from decimal import Decimal, InvalidOperation

from planners.base.numbers import whole


def whole_word(word: str, low: int, high: int, name: str) -> int:
    plain = word.isascii() and word.isdigit() and len(word) < 30
    return whole(int(word) if plain else decimal_word(word), low, high, name)


def decimal_word(word: str) -> Decimal | str:
    """The word itself if it is no number, so that the check that follows can name it."""
    try:
        return word if "_" in word else Decimal(word)
    except InvalidOperation:
        return word
