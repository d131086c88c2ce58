"""From bytes to text. A code page is not marked in a file, so only a plainly Western one is guessed."""

import codecs
import re
from contextlib import suppress

from betaphi.errors import BetaphiError, UsageError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Anything but ASCII, accented letters and the signs of a lab sheet; or three such in a row, as in other scripts.
_NOT_WESTERN = re.compile(r"[^\x00-\x7fÀ-ÿŠšŽžŒœ°º²³µ±·–—‘’“”„…€£§½¼¾†‡•\xa0]|[À-ÿ]{3}|[^\x00-\x7f–—\xa0]{4}")
_OTHERS = ("cp1250", "cp1251", "cp1253", "gbk", "cp932", "cp949", "mac_roman")


def decode(content: bytes, encoding: str, place: str) -> tuple[str, str, list[str]]:
    """The text, its encoding, and a warning if that is a guess."""
    warnings = []
    name = encoding or _marked(content)
    try:
        text = content.decode(name or "utf-8")
        if encoding not in ("", "utf-8"):
            text.encode("utf-8")  # Some, such as utf-7, let half a character through.
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = f"{place}, line {content.count(10, 0, start) + 1}"
        if name:
            raise BetaphiError(
                f"it is not valid {name}", place=line, mend="Save it as UTF-8, or correct --encoding."
            ) from None
        name, text = "cp1252", content.decode("cp1252", errors="replace")
        sample = content[max(content.rfind(b"\n", 0, start) + 1, start - 30) : start + 40].splitlines()[0]
        # Where UTF-8 is sound up to a later slip, the file is of two encodings and no one code page reads it.
        if _NOT_WESTERN.search(text) or not content[:start].isascii():
            raise _ask(sample, line) from None
        shown = sample.decode(name, errors="replace")
        warnings.append(
            f"{line} is not UTF-8, and was read as Windows-1252: '{shown}'. If that is wrong, give --encoding."
        )
    except (LookupError, ValueError):
        raise UsageError(
            f"there is no encoding '{name}'", place="--encoding", mend="Try utf-8 or cp1252."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise BetaphiError("it is not a table of text", place=place, mend="Save it as CSV or XLSX.")
    return text, name or "utf-8", warnings


def _marked(content: bytes) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    head = content[:2000]
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > 0.3 * len(head) and head[1 - offset :: 2].count(0) < 0.05 * len(head):
            return name
    return ""


def _ask(sample: bytes, place: str) -> BetaphiError:
    readings = []
    for name in ("cp1252", *_OTHERS):
        with suppress(UnicodeError):
            readings.append(f"\n  --encoding {name}: {codecs.getincrementaldecoder(name)().decode(sample)}")
    mend = "Save it as UTF-8, or give the encoding in which this line reads rightly:" + "".join(readings)
    return BetaphiError("it is not UTF-8, and does not say which code page it is in", place=place, mend=mend)
