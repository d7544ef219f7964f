"""Text in any usual encoding to UTF-8."""

import codecs
import re

from priceplace.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
_CODE_PAGES += ["cp932", "gb18030", "big5", "cp949", "cp850", "mac_roman", "koi8_r"]
# What Western text never has: a long run of accents, a sign inside a word, or a capital there.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0€£]{4}|[^\W\d][¹³¿¡¢¤¥¦§¨¬¯±¶¸¼½¾‚ƒ„†‡ˆ‰‹˜›]|[a-z][À-ÞŠŽŸŒ]"
)


def to_utf8(name: str, content: bytes, encoding: str | None) -> tuple[bytes, tuple[str, ...]]:
    """Only a legacy code page has to be guessed, and the guess comes with a warning."""
    head = content[:4096]
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), encoding)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    if encoding is None and content.isascii():
        return content, ()
    try:
        return content.decode(encoding or "utf-8").encode(), ()
    except UnicodeError as error:
        start = getattr(error, "start", 0)
    line, nearby = (
        content.count(b"\n", 0, start) + 1,
        content[max(start - 2**19, 0) : start + 2**19],
    )
    sample = b"\n".join(cell for cell in re.split(rb"[,;\t\r\n]", nearby) if not cell.isascii())
    lenient = sample.decode(errors="replace")
    broken = lenient.count("\ufffd")
    mostly_utf8 = sum(not c.isascii() for c in lenient) > 2 * broken
    guess = None if encoding or mostly_utf8 or b"\0" in content else _guess(sample)
    try:
        if guess:
            example = sample.decode(guess, "replace").split("\n")[0].strip()[:40]
            note = (
                f"{name} is not UTF-8, and is read as {guess}. If {example!r} looks wrong, "
                "set data.encoding."
            )
            return content.decode(guess).encode(), (note,)
    except UnicodeError:
        pass
    raise InputError(
        f"{name}, line {line}: not valid {encoding or 'UTF-8'} text. Save the file as UTF-8, or "
        "set data.encoding to its code page, such as cp1252."
    )


def _guess(sample: bytes) -> str | None:
    western = sample.decode("cp1252", "replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Other East Asian text often decodes as half-width katakana, which real files seldom hold.
    matches = list(from_bytes(sample, cp_isolation=_CODE_PAGES))
    matches.sort(key=lambda match: bool(re.search("[\uff61-\uff9f]", str(match))))
    return matches[0].encoding if matches else None
