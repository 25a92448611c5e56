"""The one place where bytes become text, however an editor saved them."""

import codecs
import re
from pathlib import Path

from coast_core.errors import InputError
from coast_core.limits import MAX_FILE_BYTES

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_BYTES = 400
# From the escapes of bytes that are not UTF-8 to Latin-1, with Windows' dashes and quotes.
_LATIN_1 = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
# Western words hardly have three accented letters in a row; other code pages do. Comments may be in any.
_FOREIGN_WORD = re.compile("^[^#;\n]*?[\udc80-\udcff]{3}", re.MULTILINE)


def read_bytes(path: str | Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Read a file or a pipe, but no more of it than the limit."""
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except ValueError:
        raise InputError(f"cannot read {str(path)!r}: that is not a file name") from None
    _check_size(data, str(path), limit)
    return data


def read_text(path: str | Path, limit: int = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit), str(path), limit)


def decode(data: bytes, where: str, limit: int = MAX_FILE_BYTES) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Latin-1, without a byte-order mark and with lines that end in \\n."""
    _check_size(data, where, limit)
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"{where} is not text, or is damaged {encoding}; save it as UTF-8") from None
    else:
        text = _decode_narrow(data.removeprefix(codecs.BOM_UTF8), where)
    if "\0" in text:
        raise InputError(f"{where} is not a text file")
    # Old Windows tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _check_size(data: bytes, where: str, limit: int) -> None:
    if len(data) > limit:
        raise InputError(f"{where} is larger than the limit of {limit / 2**20:g} MiB")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows by the zero half of each ASCII character.
    head = data[:_SNIFFED_BYTES]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return None


def _decode_narrow(data: bytes, where: str) -> str:
    """UTF-8 wherever it is valid, so that one Latin-1 comment does not garble the names around it."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        text = data.decode(errors="surrogateescape")
    if foreign := _FOREIGN_WORD.search(text):
        line = text.count("\n", 0, foreign.start()) + 1
        raise InputError(f"{where}, line {line}: this is neither UTF-8 nor Latin-1; save the file as UTF-8")
    return text.translate(_LATIN_1)
