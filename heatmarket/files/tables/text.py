"""Bytes to text. Unicode marks itself; a Windows code page must be told from its letters."""

import codecs
import re
import unicodedata
from itertools import islice
from string import ascii_letters

from heatmarket.base.errors import InputError, quote
from heatmarket.files.tables.reading import Reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A reading is plausible if one language accounts for all its letters beyond ASCII.
_ALPHABETS = {
    "cp1252": (
        *("äöüßé", "æøåéü", "åäöéšž", "àâçéèêëîïôùûüœ", "áéíñóúüï"),
        *("áàâãçéêíóôõú", "àèéìòù", "áðéíóúýþæö", "äöõüšž"),
    ),
    "cp1250": ("čćđšž", "ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ"),
    "cp1257": ("āčēģīķļņšūž", "ąčęėįšųūž"),
}
_SIGNS = "€£°º²³µ§©®±·×«»\u00a0\u2013\u2014\u2018\u2019\u201c\u201d\u201e…"  # noqa: RUF001
# Keyboards have º, which is typed for °. Its byte is ş in Central Europe, and ŗ on the Baltic.
_SIGN_IN_WORD = re.compile(
    r"[^\W\d²³][£§©®±«»³][^\W\d]|[£§©®±«»°µ·]{2}|º[a-z]|[a-mp-z]º(?![CF])|[şŗ][CF]\b"
)
_FOREIGN_END = re.compile(rb"[\x80-\xff][A-Za-z\x80-\xff]{0,60}")
_NORDIC_VOWEL = re.compile(r"(?<![aeiou])[æøå](?![aeiou])")
_MOST_WORDS_JUDGED = 20_000
_FENCE = re.compile(r"\s*```\w*[ \t]*\n")


def decode(content: bytes, reading: Reading, *, names_matter: bool = True) -> str:
    """The text of `content`, with "\\n" for every line end.

    Where the letters only label columns (`names_matter` is false), the likeliest code page is
    taken. Otherwise a file that two code pages read differently is refused.
    """
    encoding = _marked_encoding(content) or reading.options.encoding
    if encoding is None:
        try:
            text = content.decode()
        except UnicodeDecodeError:
            text = _decode_as(content, _code_page(content, reading, names_matter), reading)
    else:
        text = _decode_as(content, encoding, reading)
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise reading.refusal("", "is empty", "export or save it again")
    if (position := text.find("\0")) >= 0:
        place = f"line {text.count(chr(10), 0, position) + 1}"
        raise reading.refusal(place, "holds a NUL character", "save the file as plain text")
    if (fence := _FENCE.match(text)) and text.rstrip().endswith("\n```"):
        return "\n" * fence[0].count("\n") + text.rstrip()[fence.end() : -3]
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without its mark, UTF-16 still shows: every other byte of Latin text is zero.
    even, odd = content[0:400:2], content[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return None


def _decode_as(content: bytes, encoding: str, reading: Reading) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        problem = f"byte 0x{content[error.start]:02X} is not valid in the encoding {encoding}"
        raise reading.refusal(f"line {line}", problem, "save the file as UTF-8") from None
    except (LookupError, ValueError):
        problem = f"{quote(encoding)} is not a known encoding"
        raise reading.refusal("encoding", problem, "use a name such as cp1250 or utf-8") from None


def _code_page(content: bytes, reading: Reading, names_matter: bool) -> str:
    found = islice(_FOREIGN_END.finditer(content), _MOST_WORDS_JUDGED)
    words = list(dict.fromkeys(_word_around(match) for match in found))
    texts = {page: b" ".join(words).decode(page, "replace") for page in _ALPHABETS}
    pages = [page for page, text in texts.items() if _is_plausible(text, _ALPHABETS[page])]
    agreed = len({texts[page] for page in pages}) == 1
    if pages and (agreed or not names_matter or _is_nordic(texts, pages)):
        example = quote(words[0].decode(pages[0]))
        reading.note(f"read in the Windows code page {pages[0]}, which gives {example}")
        return pages[0]
    raise _unknown_code_page(content, words, pages, reading)


def _word_around(end: re.Match[bytes]) -> bytes:
    before = end.string[max(0, end.start() - 30) : end.start()]
    return before[len(before.rstrip(ascii_letters.encode())) :] + end[0]


def _is_plausible(text: str, alphabets: tuple[str, ...]) -> bool:
    letters = {char.lower() for char in set(text) if not char.isascii() and char not in _SIGNS}
    if _SIGN_IN_WORD.search(text) or any(
        "LATIN" in unicodedata.name(second, "") and first.islower() and second.isupper()
        for first, second in re.findall(r"(?=(\w)([^\x00-\x7f]))", text)
    ):
        return False
    return any(letters <= set(alphabet) for alphabet in alphabets)


def _is_nordic(texts: dict[str, str], pages: list[str]) -> bool:
    """Whether æ, ø and å stand as vowels do. Central Europe has consonants at these bytes."""
    western = texts["cp1252"].lower()
    return pages[0] == "cp1252" and 0 < len(_NORDIC_VOWEL.findall(western)) == sum(
        western.count(vowel) for vowel in "æøå"
    )


def _unknown_code_page(
    content: bytes, words: list[bytes], pages: list[str], reading: Reading
) -> InputError:
    word = next((w for w in words if len({w.decode(page) for page in pages}) > 1), None)
    if word is None:
        from charset_normalizer import from_bytes

        word = next((w for w in words if "\ufffd" in w.decode(errors="replace")), words[0])
        likeliest = from_bytes(b" ".join(words)).best()
        pages = ["cp1252", *([likeliest.encoding] if likeliest else [])]
    readings = {word.decode(page, "replace"): page for page in reversed(pages)}
    guesses = " or ".join(f"{quote(text)} ({page})" for text, page in reversed(readings.items()))
    line = content.count(b"\n", 0, content.find(word)) + 1
    return reading.refusal(
        f"line {line}",
        f"is not UTF-8, and no one code page clearly fits the file: it may say {guesses}",
        reading.either("save the file as UTF-8", "encoding", "NAME"),
    )
