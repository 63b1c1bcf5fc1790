"""Which of a problem's picks could as well come from other bins, and the problem once they do.

A pick may move only to stock of its own `group`. So the stock rule gives out the same turns as
before, and no order comes to need another licence or to lie in another zone.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.bin_kernel import ANY, NO_ROW, Needs, Stock, Takes
from pickwise.optimize.batching.picks.bins import pieces_taken, unbroken_packs
from pickwise.optimize.batching.picks.portions import DECIMALS, portions
from pickwise.optimize.batching.picks.shelves import NO_LOT, day_numbers
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Leeway:
    """A need is what one line of one order takes from one group of stock."""

    problem: Problem
    is_free: Flags  # for each of its lines
    first_line: Ints  # of each need, among them
    stock: Stock  # what is left
    needs: Needs  # all served
    takes: Takes  # by these

    @classmethod
    def of(cls, problem: Problem) -> "Leeway":
        """The problem must have `stock`."""
        shelves = problem.stock
        assert shelves is not None
        is_free = free_lines(problem)
        lines = problem.lines[is_free]
        row = lines["stock_row"].to_numpy(np.int64)
        group = shelves["group"].to_numpy()
        pieces = lines["pieces"].to_numpy(float)

        # A pick that is stowed in totes already stays in one piece.
        is_stowed = "stowage" in lines
        keys = [
            np.arange(len(lines)) if is_stowed else lines["row"].to_numpy(),
            lines["order"].to_numpy(),
            group[row],
        ]
        need = lines.groupby(keys, sort=False).ngroup().to_numpy()
        _, firsts = np.unique(need, return_index=True)
        examples = lines.iloc[firsts]
        lot, _ = pd.factorize(shelves["lot"])
        left = shelves["pieces"].to_numpy(float) - pieces_taken(problem.lines, len(shelves))
        stock = Stock(
            point=shelves["point"].to_numpy(np.int64, copy=True),
            turn=np.zeros(len(shelves), np.int64),
            bin=np.zeros(len(shelves), np.int64),
            lot=lot.astype(np.int64),
            last_day=day_numbers(shelves, "expiry"),
            pieces=left.round(DECIMALS).clip(0),
        )
        needs = Needs(
            order=examples["order"].to_numpy(np.int64, copy=True),
            first=np.searchsorted(group, group[row[firsts]]),
            end=np.searchsorted(group, group[row[firsts]], side="right"),
            bin=np.full(len(firsts), ANY),
            lot=np.where(examples["names_lot"], lot[row[firsts]], ANY),
            due_day=day_numbers(examples, "due"),
            pack=pieces[firsts] if is_stowed else unbroken_packs(examples),
            pieces=np.zeros(len(firsts)),
        )
        first_line = np.flatnonzero(is_free)[firsts]
        return cls(problem, is_free, first_line, stock, needs, Takes(need, row, pieces))

    @property
    def fixed_lines(self) -> pd.DataFrame:
        """The lines that stay as they are."""
        return self.problem.lines[~self.is_free]

    def picked_as(self, need: Ints, row: Ints, pieces: Floats) -> Problem:
        """The problem with these takes instead of its own."""
        problem = self.problem
        shelves = problem.stock
        assert shelves is not None
        place = self.first_line[need]
        units_per_piece = (problem.lines["quantity"] / problem.lines["pieces"]).to_numpy()
        moved = portions(problem.lines, place, pieces * units_per_piece[place])
        for column in moved.filter(["location", "point", "level"]):
            moved[column] = shelves[column].array[row]
        if "lot" in moved:  # a line may name a lot though the stock has none
            lots = shelves["lot"].replace(NO_LOT, None).array[row]
            moved["lot"] = moved["lot"].where(moved["names_lot"], lots)
        lines = pd.concat([self.fixed_lines, moved.assign(stock_row=row)])
        places = np.append(np.flatnonzero(~self.is_free), place)
        lines = lines.iloc[np.argsort(places, kind="stable")].reset_index(drop=True)

        # The parts of one pick have the same `line`, so that they can be joined again.
        same_pick = list(lines.filter(["row", "location", "lot", "stock_row"]))
        lines["line"] = lines.groupby(same_pick, sort=False, dropna=False).ngroup()
        by_order = lines.groupby("order")["level"]
        orders = problem.orders.assign(lines=by_order.size(), level_sum=by_order.sum())
        return replace(problem, lines=lines, orders=orders)


def free_lines(problem: Problem) -> Flags:
    """The lines that were given their bin, and have another to choose."""
    if problem.stock is None:
        return np.zeros(len(problem.lines), bool)
    has_others = problem.stock["group"].duplicated(keep=False).to_numpy()
    row = problem.lines["stock_row"].to_numpy()
    return np.asarray((row != NO_ROW) & has_others[row] & (problem.lines["pieces"] > 0))
