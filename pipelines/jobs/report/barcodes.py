"""Code 128 barcodes of ids, packed small for the page's script to draw."""

from base64 import b64encode

import numpy as np
from barcode.charsets.code128 import START_CODES
from barcode.codex import Code128

# A module is the narrowest bar or gap.
MODULE_MM = 4 * 25.4 / 300  # whole dots on printers of 300 and of 600 dpi
QUIET_MODULES = 10  # left blank on each side, as the standard asks
WIDEST_MM = 180  # fits between the margins of A4 and of Letter
MOST_MODULES = int(WIDEST_MM / MODULE_MM) - 2 * QUIET_MODULES

STARTS_WITH_99 = [START_CODES["C"], 99]


class _Code128(Code128):
    """The library takes the digits 99 at the start for a change of code set, and drops them."""

    def _try_to_optimize(self, encoded: list[int]) -> list[int]:
        if encoded[: len(STARTS_WITH_99)] == STARTS_WITH_99:
            return encoded
        return list(super()._try_to_optimize(encoded))


def packed_barcode(text: str) -> str | None:
    """The modules as bits in base64, with 1 for black. None if the text can have no barcode.

    Only printable ASCII has one: a scanner would send a control character as a key,
    and the library writes some accented letters as function codes.
    """
    if not (text and text.isascii() and text.isprintable()):
        return None
    [modules] = _Code128(text).build()
    if len(modules) > MOST_MODULES:
        return None
    bits = np.packbits([module == "1" for module in modules])
    return b64encode(bits.tobytes()).decode()
