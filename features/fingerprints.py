"""Know a planned batch again when it turns up in the log, whatever id it has been given there."""

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Ints


def fingerprints(lines: pd.DataFrame, batch: Ints) -> Ints:
    """A number for each batch, which depends only on which articles it holds for which orders.

    `batch` numbers each line's batch from 0.
    """
    names = lines.filter(["order_id", "sku"]).astype("str")
    hashes = pd.util.hash_pandas_object(names, index=False).to_numpy()
    is_new = ~pd.DataFrame({"batch": batch, "hash": hashes}).duplicated().to_numpy()
    sums = np.zeros(batch.max() + 1, np.uint64)
    np.add.at(sums, batch[is_new], hashes[is_new])  # they wrap around
    return sums.view(np.int64)
