"""Load, route and time batches from Python, under whichever of the floor's rules a day has."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pickwise.optimize.batching.evaluate.batch_time import time_table_s
from pickwise.optimize.batching.evaluate.batches import BatchRows, Groups, rows_for
from pickwise.optimize.batching.evaluate.build import day_of, in_pick_order, time_model_of
from pickwise.optimize.batching.evaluate.build_rulebook import rulebook_of
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.batching.evaluate.layered import route_by_layers
from pickwise.optimize.batching.evaluate.routed import Routed, route_all
from pickwise.optimize.batching.evaluate.routes import evaluate_rows
from pickwise.optimize.batching.evaluate.rulebook import Rulebook
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import Roster
from pickwise.optimize.routing.layers.stacks import stacks_for_another_thread
from pickwise.optimize.routing.route import Route
from pickwise.optimize.routing.router import BY_LENGTH, Router, for_another_thread
from pickwise.optimize.routing.tours import SWEEP, route_of
from pickwise.warehouse.arrays import Ints

NO_WALK = np.zeros(0, np.int32)


@dataclass(frozen=True, eq=False)
class Surveyor:
    """Measures batches for one thread.

    With layers, a batch's route is not a matter of its orders alone: the search improves it bit by
    bit. It then stands in `book.stacks.places`.
    """

    day: Day
    router: Router
    book: Rulebook | None
    line_of_pick: Ints

    @classmethod
    def of(cls, problem: Problem, router: Router) -> Self:
        """A surveyor with the times of an average picker."""
        return cls(day_of(problem), router, rulebook_of(problem, router), in_pick_order(problem))

    def for_crew(self, problem: Problem, crew: Roster) -> Self:
        """The same with this crew's times, and with a column of licences for each of them."""
        book = self.book
        if book and crew.is_open:
            book = book._replace(
                may_pick=np.tile(book.may_pick, len(crew)), may_use=np.tile(book.may_use, len(crew))
            )
        day = self.day._replace(time_model=time_model_of(problem, crew))
        return replace(self, day=day, book=book)

    @property
    def has_layers(self) -> bool:
        """Whether any order has lines of different layers."""
        return self.book is not None and self.book.has_layers

    @property
    def improves_routes(self) -> bool:
        """Whether the routes are the shortest that can be found, within their layers."""
        return self.has_layers and self.router.method in BY_LENGTH

    @property
    def places(self) -> Ints:
        """Each pick's place on its route, or none at all on a day that has no rulebook."""
        return self.book.stacks.places if self.book else np.zeros(0, np.int32)

    def for_another_thread(self) -> Self:
        """The same, with room of its own to work in."""
        book = self.book and self.book._replace(stacks=stacks_for_another_thread(self.book.stacks))
        return replace(self, router=for_another_thread(self.router), book=book)

    def evaluate(self, groups: Groups, carts: Ints, effort: float) -> BatchRows:
        """The groups as batches on these kinds of cart, timed for the first picker."""
        batches, members = rows_for(groups, len(groups), width=max(map(len, groups)))
        batches["cart"] = carts
        self.evaluate_rows(batches, members, np.arange(len(groups)), effort)
        return batches

    def evaluate_rows(
        self, batches: BatchRows, members: Ints, rows: Ints, effort: float, has_routes: bool = False
    ) -> None:
        """Measure these rows, each for its own cart and picker.

        With `has_routes`, a route that keeps layers is only replaced by a shorter one.
        """
        free_effort = SWEEP if self.has_layers else effort
        evaluate_rows(self.day, self.router, batches, members, rows=rows, effort=free_effort)
        if self.book is None or not len(rows):
            return
        groups = [members[row, : batches["size"][row]] for row in rows]
        own = batches[rows]
        if self.has_layers:
            for place, group in enumerate(groups):
                walk = route_of(self.router, group, effort).route.walk
                self._route_by_layers(own[place : place + 1], group, walk, has_routes, effort)
        self._add_extra_lines(self.book, own, groups)
        own["time_s"] = time_table_s(self.day.time_model, own)[np.arange(len(own)), own["picker"]]
        batches[rows] = own

    def route_all(
        self, groups: Groups, carts: Ints, effort: float, workers: int = 1, has_routes: bool = False
    ) -> Routed:
        """The groups with their routes. With `has_routes`, any in `places` stay as they are."""
        stays = has_routes and self.improves_routes
        effort = SWEEP if stays else effort
        routed = route_all(self.day, self.router, groups, effort, workers)
        if self.book is None:
            return routed
        batches = routed.batches
        batches["cart"] = carts
        routes = list(routed.routes)
        for row, group in enumerate(groups if self.has_layers else ()):
            walk = NO_WALK if stays else routes[row].walk
            routes[row] = self._route_by_layers(batches[row : row + 1], group, walk, stays, effort)
        self._add_extra_lines(self.book, batches, groups)
        return Routed(groups, routes, batches)

    def _route_by_layers(
        self, batch: BatchRows, group: Ints, walk: Ints, has_route: bool, effort: float
    ) -> Route:
        assert self.book is not None
        stacks = self.book.stacks
        doors = np.empty_like(self.router.doors)
        members = np.sort(group).astype(np.int32)
        has_route = has_route and self.improves_routes
        held, door_count = route_by_layers(
            self.day, self.router, stacks, batch, members, walk, has_route, float(effort), doors
        )
        steps = stacks.steps[held, : stacks.step_counts[held]]
        is_pick = steps >= 0
        points = np.where(is_pick, stacks.picks["point"][steps * is_pick], steps)
        doors = doors[:door_count]
        return Route(
            walk=points[np.append(True, np.diff(points) != 0)],
            doors=doors[doors != self.router.depot],
            picks=self.line_of_pick[steps[is_pick]],
        )

    @staticmethod
    def _add_extra_lines(book: Rulebook, batches: BatchRows, groups: Groups) -> None:
        batch_of = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        cells = (np.concatenate(groups), batches["cart"][batch_of])
        extra_lines = np.bincount(batch_of, book.stowage["extra_lines"][cells]).astype(int)
        batches["lines"] += extra_lines
        batches["repeats"] += extra_lines
        batches["level_sum"] += np.bincount(batch_of, book.stowage["extra_level_sum"][cells])
