"""Turn a file's bytes into text."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ttp._common.errors import InputError
from ttp._common.optional import require

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The code pages in which Windows saves text, in the order that settles a tie.
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1254", "cp1257", "cp1251", "cp1253", "cp1255", "cp1256"),
    *("cp932", "cp949", "gbk", "cp950", "cp874"),
)
# A few names are too little for statistics, but they seldom mix the accents of two languages.
ALPHABETS = (
    *("äöüß", "àâæçéèêëîïôœùûü", "áéíóúüñ", "áàâãçéêíóôõú", "àèéìòù", "åäöæøé"),
    *("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    *("çğıöşüâ", "ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
)
SAMPLE_BYTES = 1 << 20
FOREIGN_WORD = re.compile(r"[^\x00-@\[-`{-\x7f]+")  # ASCII letters and all that is not ASCII


class Decoded(NamedTuple):
    text: str
    guess: str | None = None  # the code page, if the file does not tell


def decode(
    data: bytes,
    where: str,
    encoding: str | None = None,
    companions: Callable[[], Iterable[bytes]] = tuple,
) -> Decoded:
    """`encoding` is for files that are not Unicode. `companions` hold the same names."""
    if (marked := _marked_encoding(data)) is not None:
        return Decoded(_strictly(data, marked, where))
    try:
        return Decoded(data.decode())
    except UnicodeDecodeError:
        pass
    if encoding is not None:
        return Decoded(_strictly(data, encoding, where))
    lenient = data[:SAMPLE_BYTES].decode(errors="replace")
    damaged = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) > 3 * damaged:
        return Decoded(_strictly(data, "utf-8", where))  # UTF-8 but for a stray byte
    guess = _guess_code_page(data, list(companions()), where)
    return Decoded(_strictly(data, guess, where), guess)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 8 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _strictly(data: bytes, encoding: str, where: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{where}, line {line}: the byte {error.object[error.start]:#04x} is not "
            f"{encoding.removesuffix('-sig')}. Save the file as UTF-8, or name its code page with "
            "--encoding."
        ) from None
    except (LookupError, UnicodeError):
        raise InputError(f"{encoding!r} is not a text encoding") from None


def _words(text: str) -> set[str]:
    lines = "\n".join(line for line in text.splitlines() if not line.isascii())
    return {word for word in FOREIGN_WORD.findall(lines) if not word.isascii()}


def _guess_code_page(data: bytes, companions: list[bytes], where: str) -> str:
    """The code page that gives the names of the other files or, next, the likeliest names."""
    known: set[str] = set()
    samples = [data if len(data) <= SAMPLE_BYTES else _foreign_lines(data)]
    for other in companions:
        try:
            known |= _words(other.decode(_marked_encoding(other) or "utf-8"))
        except UnicodeDecodeError:
            samples.append(other)
    detector = require("charset_normalizer", f"{where} is not UTF-8; reading it", "cli")
    for pooled in (b"\n".join(samples), samples[0]):
        ranks = {}
        for order, page in enumerate(CODE_PAGES):
            try:
                words = _words(pooled.decode(page))
            except UnicodeDecodeError:
                continue
            sample = " ".join(sorted(words)[:500]).encode(page, "ignore")
            found = detector.from_bytes(sample, cp_isolation=[page], threshold=1.0).best()
            chaos = 1.0 if found is None else round(found.chaos, 1)
            ranks[page] = -len(words & known), not _is_one_language(words), chaos, order
        if ranks:
            return min(ranks, key=ranks.__getitem__)
    raise InputError(f"{where} is not text in any usual encoding; name it with --encoding")


def _foreign_lines(data: bytes) -> bytes:
    runs = re.finditer(rb"[A-Za-z]{0,40}[\x80-\xff][@-\xff]*", data[: 16 * SAMPLE_BYTES])
    return b"\n".join(run[0] for run, _ in zip(runs, range(5000), strict=False))


def _is_one_language(words: set[str]) -> bool:
    letters = {c for word in words for c in word if not c.isascii() and c not in "\xa0–—‘’“”"}  # noqa: RUF001
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in letters}
    if scripts <= {"LATIN"}:
        accents = {letter.lower()[0] for letter in letters} - {"i"}  # from the dotted capital I
        has_plain = any(c.isascii() for word in words for c in word)
        return has_plain and any(accents <= set(alphabet) for alphabet in ALPHABETS)
    is_mixed = any(c.isascii() for word in words for c in word)
    is_miscased = any(word not in (word.upper(), word.lower(), word.title()) for word in words)
    is_japanese = scripts <= {"CJK", "HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA"}
    is_one_script = len(scripts) == 1 and "HALFWIDTH" not in scripts
    return (is_one_script or is_japanese) and not is_mixed and not is_miscased
