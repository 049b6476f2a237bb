"""Text as people's editors save it, and users' text made safe to show."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins with the UTF-16 mark, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(raw: bytes) -> str | None:
    """UTF-16 or UTF-32, told by the byte-order mark or by a zero in every other byte; None for 8-bit text."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:200:2], raw[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros and zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None


def decode(raw: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or, failing those, Windows Latin-1. Lines end in a bare newline."""
    if encoding := wide_encoding(raw):
        text = raw.decode(encoding, errors="replace")
    else:
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError:
            text = raw.decode("cp1252", errors="replace")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def one_line(text: str, limit: int = 1000) -> str:
    """The text with no line break or terminal control in it, cut to ``limit`` characters."""
    line = "".join(letter if letter.isprintable() else " " for letter in text[:limit])
    return line + "..." * (len(text) > limit)
