"""Turn a file's bytes into text."""

import codecs
import re
from contextlib import suppress

from ttp._common.errors import InputError
from ttp._common.messages import Message, Option
from ttp._common.optional import require
from ttp._common.words import brief

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Those that spreadsheets save in. Each rarer one would be a rival, and so a cause for doubt.
WINDOWS_PAGES = (*(f"cp{n}" for n in (*range(1250, 1258), 874, 932, 949)), "gb18030", "big5hkscs")
OTHER_PAGES = ("cp850", "cp852", "cp866", "mac-roman", "iso8859-2", "koi8-r", "euc_jis_2004")
NEARBY_BYTES, BETWEEN_WORDS = 2000, re.compile(rb"[\x00-?]+")
# Confidence is low even for a right guess, so only its lead counts. Both figures were fitted to
# lists of towns: the lead that a single word needs, and the weight of the commonest page.
LEAD, WESTERN_WEIGHT = 0.3, 1.25
# Windows' hard space, apostrophe, euro, dash and degree, which chardet takes for letters.
SIGN = re.compile(rb"[A-Za-z]*\xa0+([A-Z][A-Za-z]*)?|[A-Za-z]+\x92s|[\x80\x96\xb0][A-Z]?")
# chardet ends Italian words with a Greek or a Cyrillic letter, and allows control characters.
MIXED_SCRIPTS, CONTROL = re.compile("[A-Za-z][\u0370-\u06ff]"), re.compile("[\x80-\x9f]")


def decode(data: bytes, where: str, encoding: str | None = None) -> str:
    """`encoding` is for files that are not Unicode."""
    if (marked := _marked_encoding(data)) is not None:
        return _strictly(data, marked, where)
    with suppress(UnicodeDecodeError):
        return data.decode()
    return _strictly(data, encoding or _code_page(data, where), where)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark may be valid UTF-8 too, so it would never come to a guess.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 8 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes, where: str) -> str:
    """chardet's guess, if it is well ahead of any other that spells a word differently."""
    words = _sampled_words(data)
    foreign = [word for word in words if not word.isascii() and not SIGN.fullmatch(word)]
    if not foreign:
        return "cp1252"
    if 2 * sum("\ufffd" in word.decode(errors="replace") for word in foreign) < len(foreign):
        return "utf-8"  # but for a stray byte, for whose sake chardet would garble all the rest
    guesses = require("chardet", f"{where} is not UTF-8; reading it", "cli").detect_all(
        b" ".join([*words, b""]),
        ignore_threshold=True,
        include_encodings=WINDOWS_PAGES + OTHER_PAGES,
        compat_names=False,
    )
    scores = {each["encoding"]: each["confidence"] for each in guesses if each["encoding"]}
    if "cp1252" in scores:
        scores["cp1252"] *= WESTERN_WEIGHT
    readings: dict[str, str] = {}  # the likeliest page for each spelling
    for page in sorted(scores, key=scores.__getitem__, reverse=True):
        text = b"\n".join(foreign).decode(page, "replace")
        if not CONTROL.search(text) and 2 * len(MIXED_SCRIPTS.findall(text)) <= len(foreign):
            readings.setdefault(text, page)
    pages = [*readings.values()][:2]
    best, rival = [*(scores[page] for page in pages), 0, 0][:2]
    is_ahead = best > rival * (1 + LEAD / len(foreign) ** 0.5)
    if is_ahead and (pages[0] in WINDOWS_PAGES or len(foreign) > 2):
        return pages[0]
    word = max(foreign, key=lambda word: len({word.decode(page, "replace") for page in pages}))
    spellings = [f"{brief(word.decode(page, 'replace'))} in {page}" for page in pages]
    line = data.count(b"\n", 0, data.index(word)) + 1
    doubt = f"a word could be {' or '.join(spellings)}" if pages else "no usual code page fits"
    raise _refusal(where, line, f"this is not UTF-8, and {doubt}")


def _sampled_words(data: bytes) -> list[bytes]:
    """Those near the first of each byte beyond ASCII: a telling letter may come late in a file."""
    beyond, words = data.translate(None, bytes(range(128))), list[bytes]()
    for at in sorted(data.find(byte) for byte in range(128, 256) if byte in beyond):
        start, end = max(at - NEARBY_BYTES, 0), at + NEARBY_BYTES
        # A word at either end may be cut inside a letter.
        words += BETWEEN_WORDS.split(data[start:end])[start > 0 : -1 if end < len(data) else None]
    return [*dict.fromkeys(filter(None, words))]


def _strictly(data: bytes, encoding: str, where: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        byte, name = error.object[error.start], encoding.removesuffix("-sig")
        raise _refusal(where, line, f"the byte {byte:#04x} is not {name}") from None
    except (LookupError, UnicodeError):
        raise InputError(f"{encoding!r} is not a text encoding") from None


def _refusal(where: str, line: int, cause: str) -> InputError:
    told = f"{where}, line {line}: {cause}. Save the file as UTF-8, or name its code page with "
    return InputError(Message(told, Option("encoding", ...)))
