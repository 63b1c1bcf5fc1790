"""Compare headers and cells by their words, whatever their case, spacing and punctuation."""

import re
import unicodedata


def plain(header: object) -> str:
    """The text with no case, spacing or punctuation: "Order No." becomes "orderno"."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(header)).lower())


def plain_set(names: str) -> set[str]:
    """The plain form of each of these names, which are set apart by spaces."""
    return set(map(plain, names.split()))


def header_words(header: str) -> set[str]:
    """The words of a header in lower case: "qtyPicked" has "qty" and "picked"."""
    return set(_split_words(header))


def plain_without(header: str, words: set[str]) -> str:
    """The header's words run together, less these."""
    return "".join(word for word in _split_words(header) if word not in words)


def _split_words(header: str) -> list[str]:
    # A capital after a small letter begins a word.
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return re.findall(r"[^\W\d_]+", spaced.lower())
