"""Barcodes of ids, read back by a decoder that shares no code with their writer."""

import random
import string
from base64 import b64decode

import numpy as np
import pytest
import zxingcpp

from pickwise.pipelines.jobs.report.barcodes import QUIET_MODULES, packed_barcode

PRINTABLE = string.ascii_letters + string.digits + string.punctuation + " "


def scanned(packed):
    bits = np.unpackbits(np.frombuffer(b64decode(packed), np.uint8))
    row = np.pad(255 * (1 - bits), QUIET_MODULES, constant_values=255).repeat(2)
    code = zxingcpp.read_barcode(np.tile(row, (4, 1)), zxingcpp.BarcodeFormat.Code128)
    return code.bytes.decode() if code else None


def test_every_id_reads_as_itself():
    draw = random.Random(1)
    ids = [f"{number:0{digits}}" for digits in (1, 2, 3) for number in range(10**digits)]
    ids += [*PRINTABLE, "9999", "990001", "99A", "A9999", "SO-99001/2", "0" * 30, "W" * 43]
    ids += ["123e4567-e89b-12d3-a456-426614174000"]
    for letters in (string.digits, "99990A-", PRINTABLE):
        ids += ["".join(draw.choices(letters, k=draw.randint(2, 24))) for _ in range(400)]
    assert [text for text in ids if scanned(packed_barcode(text)) != text] == []


@pytest.mark.parametrize("text", ["", "Größe", "ñ1", "注文", "١٢", "a\tb", "a\n", "W" * 44])
def test_an_id_that_would_not_scan_as_itself_has_no_barcode(text):
    assert packed_barcode(text) is None
