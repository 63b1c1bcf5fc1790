"""Pack each order into the totes of each kind of cart, and cut up an order that no kind holds."""

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.packing import Items, fewest_carts
from pickwise.optimize.batching.picks.parts import Portions, cut_order, in_parts, line_loads
from pickwise.optimize.batching.problem.carts import Carts
from pickwise.optimize.batching.problem.stowage import Portion, Stowage
from pickwise.warehouse.arrays import Flags, Floats, Ints


def stowed_on_carts(lines: pd.DataFrame, carts: Carts, usable: dict[str, Flags]) -> pd.DataFrame:
    """The lines with their `stowage`, and with each order that no kind holds cut into parts.

    `usable` says, by an order's `needs`, which kinds its parts should be made for.
    """
    stowage = _stowage(lines, carts)
    is_held = np.array([any(by_kind) for by_kind in stowage])
    lines = lines.assign(stowage=pd.Series(stowage, lines.index, object))
    if is_held.all():
        return lines

    packer = _Packer(lines, carts)
    held = np.flatnonzero(is_held)
    cuts = [Portions(held, packer.quantity[held], part=np.zeros(len(held), int))]
    for own in packer.lines_by_order(~is_held):
        kinds = np.logical_and.reduce([usable[cell] for cell in set(lines["needs"].iloc[own])])
        cuts.append(packer.cut(own, kinds))
    parts = in_parts(lines.assign(is_done=is_held), cuts)
    is_done = parts.pop("is_done")

    # Packing is a heuristic, so a part may need another tote this time and be cut again.
    again = stowed_on_carts(parts[~is_done], carts, usable)
    again["order"] += parts["order"].max() + 1
    together = pd.concat([parts[is_done], again]).sort_values("line", kind="stable")
    together["order"], _ = pd.factorize(together["order"])
    return together.reset_index(drop=True)


def _stowage(lines: pd.DataFrame, carts: Carts) -> list[tuple[Stowage, ...]]:
    """For each line and each kind of cart, its portions."""
    packer = _Packer(lines, carts)
    order_loads = pd.DataFrame(packer.loads).groupby(packer.order).transform("sum").to_numpy()
    by_kind = []
    for kind in range(len(carts.kinds)):
        in_one_tote = (order_loads <= carts.tote_limits[kind]).all(axis=1)
        stowage: list[Stowage] = [
            (Portion(0, quantity),) if fits else ()
            for quantity, fits in zip(packer.quantity.tolist(), in_one_tote, strict=True)
        ]
        may_fit = (order_loads <= carts.kind_line_limits[kind]).all(axis=1)
        for own in packer.lines_by_order(may_fit & ~in_one_tote):
            if not packer.takes(own, kind).all():
                continue
            totes = packer.into_totes(own, kind)
            if totes.part.max() < carts.kinds[kind].totes:
                for line, quantity, tote in zip(*(each.tolist() for each in totes), strict=True):
                    stowage[line] = _with_more(stowage[line], Portion(tote, quantity))
        by_kind.append(stowage)
    return list(zip(*by_kind, strict=True))


def _with_more(stowage: Stowage, added: Portion) -> Stowage:
    """A line's whole units and its fraction may go into one tote, as one portion."""
    quantities = dict(stowage)
    quantities[added.tote] = quantities.get(added.tote, 0.0) + added.quantity
    return tuple(Portion(*each) for each in sorted(quantities.items()))


class _Packer:
    """Packs one order at a time. It knows a line by its place in the table."""

    def __init__(self, lines: pd.DataFrame, carts: Carts) -> None:
        self.carts = carts
        self.loads = line_loads(lines)
        self.quantity = lines["quantity"].to_numpy(float)
        self.order = lines["order"].to_numpy()
        self.lowest_layer_first = np.lexsort((lines["point"], lines["layer"]))

    def lines_by_order(self, is_chosen: Flags) -> list[Ints]:
        """The chosen lines of each order, in the order that they are packed."""
        chosen = self.lowest_layer_first[is_chosen[self.lowest_layer_first]]
        return [own.to_numpy() for _, own in pd.Series(chosen).groupby(self.order[chosen])]

    def takes(self, lines: Ints, kind: int) -> Flags:
        """For each line, whether one unit of it goes into a tote of this kind."""
        one_unit = self.loads[lines] / np.maximum(self.quantity[lines], 1)[:, None]
        return np.asarray((one_unit <= self.carts.tote_limits[kind]).all(axis=1))

    def into_totes(self, lines: Ints, kind: int) -> Portions:
        """The lines in as few totes as it takes. Each part is a tote."""
        return cut_order(lines, self.quantity, self.loads, self.carts.tote_limits[kind])

    def cut(self, lines: Ints, preferred: Flags) -> Portions:
        """The lines of one order in as few parts as any one kind allows.

        Lines that this kind does not take are cut for another.
        """
        takes = np.array([self.takes(lines, kind) for kind in range(len(preferred))])
        taken = takes.sum(axis=1)
        if (taken * preferred).any():
            taken *= preferred
        cuts = {
            kind: self._cut_for(lines[takes[kind]], kind)
            for kind in np.flatnonzero(taken == taken.max()).tolist()
        }
        kind = min(cuts, key=lambda kind: cuts[kind].part.max())
        if takes[kind].all():
            return cuts[kind]
        rest = self.cut(lines[~takes[kind]], preferred)
        rest = rest._replace(part=rest.part + cuts[kind].part.max() + 1)
        return Portions.chained([cuts[kind], rest])

    def _cut_for(self, lines: Ints, kind: int) -> Portions:
        """Fill whole carts if their totes allow that, and else fill totes and load those."""
        limits = self.carts.kind_line_limits[kind]
        by_cart = cut_order(lines, self.quantity, self.loads, limits)
        if not self.carts.kinds[kind].limits_totes:
            return by_cart
        totes = self.into_totes(lines, kind)
        tote_loads = pd.DataFrame(self._loads_of(totes)).groupby(totes.part).sum().to_numpy()
        places = np.full(len(tote_loads), 1 / self.carts.kinds[kind].totes)
        sizes = np.column_stack([places, tote_loads / limits])
        cart_of_tote = fewest_carts(Items(np.ones(len(sizes), int), sizes)).argmax(axis=1)
        by_tote = totes._replace(part=cart_of_tote[totes.part])
        if by_cart.part.max() < by_tote.part.max() and self._each_part_fits(by_cart, kind):
            return by_cart
        return by_tote

    def _each_part_fits(self, cut: Portions, kind: int) -> bool:
        loads = self._loads_of(cut)
        for part in np.unique(cut.part):
            own = np.flatnonzero(cut.part == part)
            totes = cut_order(own, cut.quantity, loads, self.carts.tote_limits[kind])
            if totes.part.max() >= self.carts.kinds[kind].totes:
                return False
        return True

    def _loads_of(self, cut: Portions) -> Floats:
        return np.asarray(self.loads[cut.line] * (cut.quantity / self.quantity[cut.line])[:, None])
