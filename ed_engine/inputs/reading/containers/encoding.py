"""Bytes to text, in whichever encoding they were saved."""

import codecs
import re
from pathlib import Path

from ed_engine.inputs.reading.containers.limits import read_bytes
from ed_engine.model import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
# A heading or two is too little for statistics, but one of these words settles the code page.
_TELLTALES = {
    "cp932": "万kW 実績 需要 日付 時刻",
    "gbk": "万kW 日期 时间 负荷",
    "cp950": "萬kW 日期 時間 負載",
    "cp949": "날짜 일시 시간 수요",
    "cp1251": "Дата дата Время время МВт кВт",
}
_CODE_PAGES = [*_TELLTALES, "cp1250", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"]
_SAMPLE_BYTES = 1 << 16
_ENOUGH_FOR_STATISTICS = 100


def read_text(path: Path) -> str:
    """The text of a file in any encoding, with plain line ends."""
    return decode(read_bytes(path), path.name)[0]


def decode(content: bytes, source: str, stated: str | None = None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or stated or _unmarked(content, source)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{source}, line {line}: a byte does not fit the file's encoding, {encoding}. Save it again as UTF-8."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text) if "\r\r" in text else text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{source}, line {line} holds a NUL byte: the file is damaged, or is not text.")
    return text, encoding


def _unmarked(content: bytes, source: str) -> str:
    head = content[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "UTF-16-LE"
    if head[::2].count(0) > len(head) / 4:
        return "UTF-16-BE"
    if content.isascii():
        return "UTF-8"
    text = content.decode("utf-8", "replace")
    wrong = text.count("\ufffd") - content.count("\ufffd".encode())  # a file may hold the mark of earlier damage
    right = len(text) - len(text.encode("ascii", "ignore")) - wrong
    return "UTF-8" if right > wrong or not wrong else _code_page(content, source)


def _code_page(content: bytes, source: str) -> str:
    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    fitting = [page for page in _CODE_PAGES if _fits(content, page)]
    for page in fitting:
        if any(word.encode(page) in sample for word in _TELLTALES.get(page, "").split()):
            return page
    # Western languages put their accents among plain letters; other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]{3,}", sample)
    if "cp1252" in fitting and not runs:
        return "cp1252"
    words = [run.decode("cp1251") for run in runs] if "cp1251" in fitting else []
    if any(word.istitle() for word in words) and all(map(_is_cyrillic_word, words)):
        return "cp1251"
    if fitting and sum(map(len, runs)) >= _ENOUGH_FOR_STATISTICS:
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=fitting).best():
            return best.encoding
    line = next(number for number, line in enumerate(content.splitlines(), 1) if not line.isascii())
    raise InputError(
        f"{source}, line {line}: this is not UTF-8, and does not show which other encoding it is in. "
        'Save the file as UTF-8, or set its encoding, such as encoding = "cp1250".'
    )


def _is_cyrillic_word(word: str) -> bool:
    """Other scripts, taken for Cyrillic, come out with capitals and symbols all through."""
    return bool(re.fullmatch(r"[\u0400-\u045f]+", word)) and (word.istitle() or word.islower() or word.isupper())


def _fits(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
