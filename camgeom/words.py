"""Users' words, tidied."""

import unicodedata


def normal_word(text: str) -> str:
    """In lower case and joined by hyphens, however it was typed."""
    return "-".join(unicodedata.normalize("NFKC", text).lower().replace("_", " ").replace("-", " ").split())


def one_line(text: str) -> str:
    """Without line breaks, control codes, or characters that XML cannot hold. Joiners are part of many scripts."""
    kept = (letter if letter.isprintable() or letter in "\u200c\u200d" else " " for letter in text)
    return " ".join(unicodedata.normalize("NFC", "".join(kept)).split())
