"""From a file to its bytes and its text, within the limits on size."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from pickwise.warehouse.errors import Fault, InputError

MOST_BYTES, MOST_ROWS, MOST_CELLS = 2_000_000_000, 30_000_000, 600_000_000  # of one file, unpacked
MOST_COLUMNS = 5000
MOST_DOCUMENT_BYTES = 100_000_000
KEPT_UNSEEN = 256_000_000  # bytes that are unpacked before the whole size is known
FALLBACK = "Windows-1252"
MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}


@contextmanager
def opening(path: Path | str, *errors: type[BaseException]) -> Iterator[None]:
    """Failing to read the file in this block, with one of the system's errors or of these, is a fault."""
    errors += (OSError, EOFError, zlib.error)
    try:
        yield
    except errors as error:
        reason = getattr(error, "strerror", None) or str(error).partition("\n")[0][:200]
        remedy = "Check the path, or export the file again."
        raise InputError(Fault(f"cannot be read ({reason})", remedy, str(path))) from error
    except MemoryError as error:
        raise InputError(
            Fault("does not fit in this machine's memory", "Export less.", str(path))
        ) from error


def within(amount: int, limit: int, what: str, path: Path | str) -> None:
    if amount > limit:
        remedy = "Export fewer days or columns, or check that this is the right file."
        raise InputError(Fault(f"has over {limit:,} {what}, which is the limit", remedy, str(path)))


def unpacked(packed: IO[bytes], path: Path | str) -> bytes:
    """All that an open file holds, unpacked if it is gzip. The size is found before much is held in memory."""
    zipped = packed.read(2) == b"\x1f\x8b"
    packed.seek(0)
    file = gzip.GzipFile(fileobj=packed, mode="rb") if zipped else packed
    if len(content := file.read(KEPT_UNSEEN)) < KEPT_UNSEEN:
        return content
    del content
    file.seek(MOST_BYTES)
    within(MOST_BYTES + len(file.read(1)), MOST_BYTES, "bytes unpacked", path)
    file.seek(0)
    return file.read()


def read_text(path: Path, most_bytes: int = MOST_DOCUMENT_BYTES) -> str:
    """The whole of a small text file, such as a layout or a model."""
    with opening(path), path.open("rb") as file:
        content = file.read(most_bytes + 1)
        within(len(content), most_bytes, "bytes", path)
        return as_utf8(content, path)[0].decode()


def as_utf8(content: bytes, path: Path | str, code_page: str | None = None) -> tuple[bytes, str]:
    """The content as UTF-8 with no byte-order mark, and the encoding that it had."""
    encoding = _unicode_form(content)
    try:
        if encoding or not content.isascii():
            content, encoding = _recoded(content, encoding, code_page)
    except UnicodeError as error:
        row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = "Save the file as UTF-8, or name its code page in input.encoding."
        raise InputError(
            Fault("the text is damaged, or in mixed or unknown encodings", remedy, str(path), row)
        ) from error
    if b"\0" in content:
        raise InputError(
            Fault("this is not text", "Export it again as CSV, a workbook or Parquet.", str(path))
        )
    return content.removeprefix(codecs.BOM_UTF8), encoding or "UTF-8"


def _unicode_form(content: bytes) -> str | None:
    """By its mark; or UTF-16 with none, where every other byte is zero."""
    if marked := [name for mark, name in MARKS.items() if content.startswith(mark)]:
        return marked[0]
    for name, high in (("UTF-16-LE", content[1:200:2]), ("UTF-16-BE", content[0:200:2])):
        if high.count(0) > 0.6 * len(high):
            return name
    return None


def _recoded(content: bytes, encoding: str | None, code_page: str | None) -> tuple[bytes, str]:
    try:
        return content.decode(encoding or "UTF-8").encode(), encoding or "UTF-8"
    except UnicodeDecodeError:
        partly_utf8 = re.search(rb"[\xc2-\xc5][\x80-\xbf]", content)
        if encoding or (partly_utf8 and not code_page):
            raise
    return content.decode(code_page or FALLBACK).encode(), code_page or FALLBACK
