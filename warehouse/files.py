"""From a file to its bytes and its text, within the limits on size."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from pickwise.warehouse.errors import Fault, InputError

# The limits on one file, unpacked.
MOST_BYTES = 2_000_000_000
MOST_ROWS = 30_000_000
MOST_COLUMNS = 5000
MOST_CELLS = 600_000_000
MOST_DOCUMENT_BYTES = 100_000_000
FIRST_READ_BYTES = 256_000_000  # so much is unpacked before the whole size is known

GZIP_MARK = b"\x1f\x8b"
FALLBACK_ENCODING = "Windows-1252"
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
UTF8_ACCENTED_LETTER = rb"[\xc2-\xc5][\x80-\xbf]"
UTF16_ZERO_SHARE = 0.6  # text in UTF-16 has more than this share of zeros among its high bytes


class Utf8(NamedTuple):
    """A file's text in UTF-8, with no byte-order mark."""

    content: bytes
    original_encoding: str


@contextmanager
def opening(path: Path | str, *errors: type[BaseException]) -> Iterator[None]:
    """Turn a failure to read the file into a fault: one of the system's errors, or of these."""
    errors += (OSError, EOFError, zlib.error)
    try:
        yield
    except errors as error:
        first_line = str(error).partition("\n")[0]
        reason = getattr(error, "strerror", None) or first_line[:200]
        remedy = "Check the path, or export the file again."
        raise InputError(Fault(f"cannot be read ({reason})", remedy, str(path))) from error
    except MemoryError as error:
        problem = "does not fit in this machine's memory"
        raise InputError(Fault(problem, "Export less.", str(path))) from error


def check_limit(amount: int, limit: int, what: str, path: Path | str) -> None:
    """Refuse a file that has more than `limit` of `what`, such as rows."""
    if amount > limit:
        remedy = "Export fewer days or columns, or check that this is the right file."
        raise InputError(Fault(f"has over {limit:,} {what}, which is the limit", remedy, str(path)))


def read_unpacked(packed: IO[bytes], path: Path | str) -> bytes:
    """All that an open file holds, unpacked if it is gzip."""
    is_gzip = packed.read(len(GZIP_MARK)) == GZIP_MARK
    packed.seek(0)
    file = gzip.GzipFile(fileobj=packed, mode="rb") if is_gzip else packed
    content = file.read(FIRST_READ_BYTES)
    if len(content) < FIRST_READ_BYTES:
        return content

    # The file is large. See whether it goes on past the limit before holding it in memory.
    del content
    file.seek(MOST_BYTES)
    check_limit(MOST_BYTES + len(file.read(1)), MOST_BYTES, "bytes unpacked", path)
    file.seek(0)
    return file.read()


def read_text(path: Path, most_bytes: int = MOST_DOCUMENT_BYTES) -> str:
    """The whole of a small text file, such as a layout or a model."""
    with opening(path), path.open("rb") as file:
        content = file.read(most_bytes + 1)
        check_limit(len(content), most_bytes, "bytes", path)
        return as_utf8(content, path).content.decode()


def as_utf8(content: bytes, path: Path | str, code_page: str | None = None) -> Utf8:
    """Recode a file's text. `code_page` is its encoding if it turns out not to be Unicode."""
    encoding = _detect_unicode(content)
    try:
        if encoding or not content.isascii():
            content, encoding = _recode(content, encoding, code_page)
    except UnicodeError as error:
        row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        problem = "the text is damaged, or in mixed or unknown encodings"
        remedy = "Save the file as UTF-8, or name its code page in input.encoding."
        raise InputError(Fault(problem, remedy, str(path), row)) from error
    if b"\0" in content:
        remedy = "Export it again as CSV, a workbook or Parquet."
        raise InputError(Fault("this is not text", remedy, str(path)))
    return Utf8(content.removeprefix(codecs.BOM_UTF8), encoding or "UTF-8")


def _detect_unicode(content: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or UTF-16 if every other byte is zero."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:200]
    for encoding, high_bytes in (("UTF-16-LE", start[1::2]), ("UTF-16-BE", start[0::2])):
        if high_bytes.count(0) > UTF16_ZERO_SHARE * len(high_bytes):
            return encoding
    return None


def _recode(content: bytes, detected: str | None, code_page: str | None) -> Utf8:
    try:
        encoding = detected or "UTF-8"
        return Utf8(content.decode(encoding).encode(), encoding)
    except UnicodeDecodeError:
        is_partly_utf8 = re.search(UTF8_ACCENTED_LETTER, content)
        if detected or (is_partly_utf8 and not code_page):
            raise
    encoding = code_page or FALLBACK_ENCODING
    return Utf8(content.decode(encoding).encode(), encoding)
