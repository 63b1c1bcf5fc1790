"""Train the hours model: solve days drawn from the site's orders, and keep its real plans."""

import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.models import PickerModel
from pickwise.models.hours.model import PLAN, QUICK, WORK, HoursBasis, HoursModel
from pickwise.models.metamodel.rules import FEWEST_SOLVES, TrainingRules
from pickwise.optimize.batching.prepare.absences import without_absent
from pickwise.optimize.batching.training.design import cart_levels, design
from pickwise.optimize.batching.training.pool import OrderPool
from pickwise.optimize.batching.training.workplace import WORK_RULES, Workplace, batch_times_s
from pickwise.pipelines.jobs.plan.privacy import under_pseudonyms
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.jobs.training import solve_design
from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.file_names import HOURS_HISTORY
from pickwise.pipelines.output.formats import json_ready
from pickwise.pipelines.output.result import Figures
from pickwise.pipelines.output.solve_history import History, Snapshot
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.errors import Fault, InputError

DESIGN_SETTINGS = {"replications", "seed"}
PACE_SHIFT = 0.02  # in the time of a usual batch, after which the days are solved anew


class HoursSnapshot(Snapshot):
    """The solves to learn from, and the site that the latest design was drawn around."""

    basis: HoursBasis | None = None

    def is_outdated(self, workplace: Workplace, pool: OrderPool, demand_shift: float) -> bool:
        """Whether the site has changed since the design was drawn, by enough to matter."""
        basis = self.basis
        if not basis or basis.cart_size != workplace.cart_size:
            return True
        shifts = pool.usual_day / pd.Series(basis.case)[pool.usual_day.index] - 1
        if shifts.abs().max() >= demand_shift:
            return True
        has_other_pace = not math.isclose(
            _batch_s(workplace.model, basis.batch) or 0, basis.batch_s or 0, rel_tol=PACE_SHIFT
        )
        idle_shift = abs(workplace.idle_share - basis.idle_share)
        return has_other_pace or idle_shift >= PACE_SHIFT


class Training(NamedTuple):
    """The solves and plans to learn from, oldest first, and what was done to get them."""

    solves: pd.DataFrame
    basis: HoursBasis
    history: str
    headlines: list[str]

    @property
    def lineage(self) -> str:
        """A model of another design is for another pace or other carts, and cannot stand in."""
        return digest(self.history, self.basis.model_dump_json())

    def fit(self, rules: TrainingRules, *, simulated: bool) -> HoursModel:
        """The model of these."""
        from pickwise.models.hours.fit import fit_hours  # brings scikit-learn

        model = fit_hours(self.solves, self.basis, rules)
        return model.model_copy(update={"simulated": simulated})


@dataclass(frozen=True, eq=False)
class Trainer:
    """Looks after a site's history of solved days and real plans, which is kept in `root`."""

    workplace: Workplace
    settings: Settings
    root: Path

    @classmethod
    def of(
        cls, site: Site, model: PickerModel | None, settings: Settings, history_root: Path
    ) -> "Trainer":
        """That of a site with a floor."""
        return cls(workplace_of(site, model, settings), settings, history_root / HOURS_HISTORY)

    @property
    def history(self) -> History:
        """That for the site's setup."""
        return History.named(self.root, setup_of(self.workplace))

    def up_to_date(self, pool: OrderPool, progress: Progress = SILENT) -> Training:
        """Solve a design if none serves, and give what there is to learn from.

        New real plans are taken in once they are as many as the others, or `retrain.new_solves`.
        """
        history = self.history
        thresholds = self.settings.retrain
        are_alike = not self.workplace.picker_ids
        recipe = digest(self.settings.metamodel.as_json(DESIGN_SETTINGS), str(are_alike))
        stored = snapshot = HoursSnapshot.load(self.root)
        headlines = []
        is_same_setup = snapshot.is_of(history, recipe)
        if not is_same_setup or snapshot.is_outdated(self.workplace, pool, thresholds.demand_shift):
            progress.say("Solving days like the site's, to learn its hours. Later runs reuse them.")
            snapshot, headline = self._solve_design(pool, recipe, progress)
            headlines.append(headline)

        plans = {name for name in history.names() if name.startswith(PLAN)}
        later = plans - set(snapshot.solves)
        if len(later) >= min(len(plans - later), thresholds.new_solves):
            snapshot = snapshot.taking_in(later)
        if snapshot != stored:
            snapshot.save(self.root)

        solves = history.table(snapshot.solves, WORK)
        if solves.empty or (solves["kind"] == QUICK).sum() < FEWEST_SOLVES:
            raise InputError(Fault("the past orders take no time on this floor", "Check its size."))
        assert snapshot.basis  # one without it is outdated
        return Training(solves, snapshot.basis, history.folder.name, headlines)

    def _solve_design(
        self, pool: OrderPool, recipe: str, progress: Progress
    ) -> tuple[HoursSnapshot, str]:
        from pickwise.optimize.batching.training.solves import solve_day  # brings numba

        rules = self.settings.metamodel
        workplace = self.workplace
        basis, crews = self._basis_and_crews(pool, progress)
        tasks = {}
        for point in design(basis, pool.days, crews, rules):
            lines = pool.draw(
                point.orders, point.lines_per_order, np.random.default_rng(point.seed)
            )
            content = str(pd.util.hash_pandas_object(lines).sum())
            name = digest(basis.model_dump_json(), repr(point), content)
            tasks[name] = partial(solve_day, workplace, lines, point, basis.batch)
        headline = solve_design(tasks, self.history, rules, progress)
        snapshot = HoursSnapshot(history=self.history.folder.name, design=recipe, basis=basis)
        return snapshot.taking_in(tasks), headline

    def _basis_and_crews(
        self, pool: OrderPool, progress: Progress
    ) -> tuple[HoursBasis, dict[int, float]]:
        """A usual day is solved with each cart size, to see how large a crew it needs."""
        from pickwise.optimize.batching.training.solves import pilot  # brings numba
        from pickwise.pipelines.parallel import run_all

        rules = self.settings.metamodel
        workplace = self.workplace
        orders, lines_per_order = pool.usual_day
        lines = pool.draw(round(orders), lines_per_order, np.random.default_rng(rules.seed))
        sizes = cart_levels(workplace.cart_size)
        tasks = {str(size): partial(pilot, workplace, lines, size) for size in sizes}
        with progress.step("Solving a usual day") as watch:
            pilots = run_all(tasks, watch, workers=rules.workers, scheduler=rules.scheduler)

        batch = json_ready(pilots[str(workplace.cart_size)].batch)
        speeds = workplace.speeds(batch)
        basis = HoursBasis(
            orders=orders,
            lines_per_order=lines_per_order,
            cart_size=workplace.cart_size,
            crew=len(workplace.picker_ids) or None,
            shift_s=workplace.shift_s,
            idle_share=workplace.idle_share,
            speed_sd=np.log(speeds).std(),
            setup=setup_of(workplace),
            is_walking_only=not workplace.model and not workplace.rules.pick_s_per_line,
            batch=batch,
            batch_s=_batch_s(workplace.model, batch),
        )
        work_in_shift_s = basis.shift_s * (1 - basis.idle_share) * speeds.mean()
        return basis, {size: pilots[str(size)].work_s / work_in_shift_s for size in sizes}


def workplace_of(site: Site, model: PickerModel | None, settings: Settings) -> Workplace:
    """The site's floor, carts and people, under any pseudonyms that the picker model has."""
    site, model, _ = under_pseudonyms(site, model, settings.privacy)
    return Workplace.of(site, model, settings.plan)


def setup_of(workplace: Workplace) -> str:
    """A name that changes with the floor, the carts' limits, the routing and the form of model."""
    layout = workplace.site.layout
    tables = [workplace.site.tables.get(name) for name in ("walkways", "carts")]
    return digest(
        layout.model_dump_json() if layout else "",
        workplace.rules.model_dump_json(include=WORK_RULES - {"max_orders"}),
        workplace.model.form if workplace.model else "",
        *(table.rows.to_csv(index=False) for table in tables if table),
    )


def keep_plan(
    site: Site, model: PickerModel | None, settings: Settings, figures: Figures, history_root: Path
) -> None:
    """Add the plan of a whole day, which has these figures, to the history of the hours model."""
    trainer = Trainer.of(without_absent(site, settings.plan), model, settings, history_root)
    workplace = trainer.workplace
    record = {
        "kind": PLAN,
        "orders": figures["orders"],
        "lines_per_order": figures["lines"] / figures["orders"],
        "cart_size": workplace.cart_size,
        "crew": workplace.rostered_shifts or figures["pickers"],
        "shift_s": workplace.shift_s,
        WORK: figures[WORK],
    }
    trainer.history.add(f"{PLAN}-{digest(repr(json_ready(record)))}", record)


def _batch_s(model: PickerModel | None, batch: dict[str, float]) -> float | None:
    if not model or not set(model.features) <= set(batch):
        return None
    return float(batch_times_s(model, pd.DataFrame([batch]))[0])
