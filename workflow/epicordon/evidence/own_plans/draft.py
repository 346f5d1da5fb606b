"""One resource of a plan that is being read, held to each lever's range and levels."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse.linalg import lsqr

from epicordon.base.arrays import Floats, Indices, Mask, sum_by
from epicordon.base.errors import EpicordonError
from epicordon.evidence.limits import SLACK
from epicordon.evidence.own_plans.entries import Entries, item_rows, positions
from epicordon.ingest.faults import more_like_it
from epicordon.ingest.tables.table import Table
from epicordon.model.levers import KINDS, ResourceLevers
from epicordon.model.lookup import Rows, population
from epicordon.model.problem import Problem
from epicordon.program.levers import effort_between


class _Sheet(NamedTuple):
    """The things that rows may name: a resource's levers, or all edges or nodes."""

    uncontrolled: Floats
    limit: Floats
    units: Floats
    """The doses that would protect everybody."""
    choices: Floats | None
    efforts: Floats
    """Periods × things. NaN until a row sets one."""


class Draft:
    def __init__(self, problem: Problem, resource: str) -> None:
        self._problem, self._name, self._kind = problem, resource, KINDS[resource]
        self._levers = problem.levers.get(resource)
        self._sheets: dict[bool, _Sheet] = {}
        self.rescaled = False
        """Whether the plan was made for other weights or rates than the model's."""

    def enter(self, table: Table, entries: Entries) -> None:
        by_lever = entries.lever_column is not None
        things = self._things(table, entries)
        if by_lever not in self._sheets:
            self._sheets[by_lever] = self._lever_sheet() if by_lever else self._item_sheet()
        sheet = self._sheets[by_lever]
        levels = self._levels(table, entries, sheet, things)
        efforts = effort_between(self._kind.additive, sheet.uncontrolled[things], levels)
        if sheet.choices is not None:
            efforts = _nearest(efforts, sheet.choices[things])
        for period, row in enumerate(sheet.efforts):
            throughout = np.isnan(entries.periods) & (period == 0 or not self._kind.protecting)
            now = np.flatnonzero((entries.periods == period) | throughout)
            if (again := pd.Index(things[now]).duplicated() | ~np.isnan(row[things[now]])).any():
                thing = "lever" if by_lever else "route" if self._of_edges else "node"
                when = f" in period {period}" if len(sheet.efforts) > 1 else ""
                raise table.fault(
                    entries.rows[now[again.argmax()]],
                    f"the plan sets {self._name} for this {thing} twice{when}. Keep one.",
                )
            row[things[now]] = efforts[now]

    def efforts(self) -> Floats:
        """Periods × levers, for a resource that has levers."""
        levers = self._problem.levers[self._name]
        efforts = np.zeros((len(self._problem.period_ends), len(levers)))
        for by_lever, sheet in self._sheets.items():
            given = np.nan_to_num(sheet.efforts)
            if not by_lever:
                given = np.array([self._of_levers(levers, row) for row in given])
            if (twice := np.flatnonzero((efforts * given).any(axis=0))).size:
                raise EpicordonError(
                    f"The plan sets {self._name} for {levers.names[twice[0]].as_py()!r} twice: as "
                    "a lever, and by its routes or nodes. Keep one."
                )
            efforts += given
        return efforts

    @property
    def _of_edges(self) -> bool:
        return self._kind.channel == "route"

    def _things(self, table: Table, entries: Entries) -> Indices:
        if entries.lever_column is None:
            return item_rows(self._problem.network, table, entries)
        if self._name not in self._problem.model.resources():
            raise table.fault(entries.rows[0], self._absent())
        names = self._levers.names.to_pandas() if self._levers else pd.Series([], dtype=str)
        lack = f"with its `by`, `group` and protections, `{self._name}` has no lever"
        return positions(table, entries.lever_column, entries.rows, names, lack)

    def _lever_sheet(self) -> _Sheet:
        levers = self._problem.levers[self._name]
        units = levers.stock.units if levers.stock else np.ones(len(levers))
        blank = np.full((len(self._problem.period_ends), len(levers)), np.nan)
        return _Sheet(levers.uncontrolled, levers.limit, units, levers.choices, blank)

    def _item_sheet(self) -> _Sheet:
        uncontrolled, levers = self._kind.uncontrolled(self._problem.own), self._levers
        limit, units, choices = uncontrolled, np.ones(len(uncontrolled)), None
        if levers:
            limit = levers.item_levels(levers.reach, uncontrolled)
            if levers.stock:
                people = population(self._problem.network, "`doses`")[levers.items]
                per_head = levers.stock.units / sum_by(levers.owner, people, len(levers))
                units[levers.items] = per_head[levers.owner] * people
            if levers.choices is not None and not levers.grouping.shared:
                choices = np.zeros((len(uncontrolled), levers.choices.shape[1]))
                choices[levers.items] = levers.choices
        blank = np.full((len(self._problem.period_ends), len(uncontrolled)), np.nan)
        return _Sheet(uncontrolled, limit, units, choices, blank)

    def _levels(self, table: Table, entries: Entries, sheet: _Sheet, things: Indices) -> Floats:
        uncontrolled, limit = sheet.uncontrolled[things], sheet.limit[things]
        offset, slope = self._conversion(entries, uncontrolled, sheet.units[things])
        levels = offset + slope * entries.values
        bounded = np.clip(levels, np.minimum(uncontrolled, limit), np.maximum(uncontrolled, limit))
        # Doses are rounded as doses, and not as the share that they leave.
        slack = SLACK * (np.maximum(bounded, 1 - bounded) if entries.form == "doses" else bounded)

        def refuse(faulty: Mask, allowed: Floats, listed: bool) -> None:
            if faulty.any():
                first = faulty.argmax()
                values = np.unique((allowed[first] - offset[first]) / slope[first]) + 0.0
                raise table.fault(
                    entries.rows[first],
                    f"`{entries.heading}` is {entries.values[first]:.7g}, but "
                    f"{self._cure(values, listed)}{more_like_it(int(faulty.sum()))}",
                )

        refuse(np.abs(levels - bounded) > slack, np.column_stack([uncontrolled, limit]), False)
        if sheet.choices is not None:
            efforts, start = np.pad(sheet.choices[things], ((0, 0), (1, 0))), uncontrolled[:, None]
            allowed = start + efforts if self._kind.additive else start * np.exp(-efforts)
            refuse(np.abs(allowed - bounded[:, None]).min(axis=1) > slack, allowed, True)
        return bounded

    def _conversion(self, entries: Entries, uncontrolled: Floats, units: Floats) -> Floats:
        """The offset and the slope that turn values into levels.

        A weight or rate that was planned from another one keeps its share, or its added rate.
        """
        zero, one = 0 * uncontrolled, np.ones(len(uncontrolled))
        if entries.form != "absolute":
            forms = {"cut": (uncontrolled, -uncontrolled), "share": (zero, uncontrolled)}
            return np.array(forms.get(entries.form, (one, -1 / units)))
        differs = (np.abs(entries.before - uncontrolled) > SLACK * uncontrolled) & (
            entries.before > 0
        )
        self.rescaled |= bool(differs.any())
        if self._kind.additive:
            return np.array([np.where(differs, uncontrolled - entries.before, 0), one])
        return np.array([zero, np.divide(uncontrolled, entries.before, out=one, where=differs)])

    def _absent(self) -> str:
        return f"the model has no `{self._name}`. Add it with its cost, or remove the row."

    def _cure(self, allowed: Floats, listed: bool) -> str:
        """`allowed` holds the ends of the range, or if `listed` all the values there are."""
        name, kind = self._name, self._kind
        if name not in self._problem.model.resources():
            return self._absent()
        bound = "uptake" if kind.protecting else "ceiling" if kind.additive else "floor"
        if len(allowed) == 1:
            loop = ", is a self-loop (see `traffic.self_loops`)" if self._of_edges else ""
            return (
                f"this one is protected{loop} or has no room to its {bound}. Remove the row, or "
                f"change the settings of `{name}`."
            )
        if listed:
            values = " or ".join(f"{value:.7g}" for value in allowed)
            return f"it must be {values}. Change it, or change `{name}.levels`."
        return (
            f"it must be from {allowed[0]:.7g} to {allowed[1]:.7g}. Change it, or change "
            f"`{name}.{bound}`{' or `capacity`' if kind.protecting else ''}."
        )

    def _of_levers(self, levers: ResourceLevers, of_items: Floats) -> Floats:
        """The levers' efforts that give these to the edges or nodes. Shared levers may not."""
        if not levers.grouping.shared:
            return of_items[levers.items]
        members, efforts = levers.members(self._problem.network), np.zeros(len(levers))
        if len(used := np.flatnonzero(members.T @ (of_items == 0) == 0)):
            scale = np.bincount(levers.owner)[used] ** -0.5
            solved = lsqr(members[:, used] * scale, of_items, atol=1e-14, btol=1e-14)[0]
            efforts[used] = np.clip(scale * solved, 0, levers.reach[used]) * (solved > 1e-11)
        if levers.choices is not None:
            efforts = _nearest(efforts, levers.choices)
        unit = self._problem.rate_unit if levers.additive else 1.0
        Rows(self._problem.network, np.arange(len(of_items)), self._of_edges).refuse(
            np.abs(members @ efforts - of_items) > 4 * SLACK * unit,
            f"no allowed setting of the levers of `{self._name}` gives the plan's level. Under "
            "`by` or `group`, a lever moves all its routes or nodes alike. List them all, or name "
            "the levers in a column `lever`.",
        )
        return efforts


def _nearest(efforts: Floats, choices: Floats) -> Floats:
    """For each effort, the closest of zero and its row of choices."""
    allowed = np.pad(choices, ((0, 0), (1, 0)))
    return allowed[np.arange(len(efforts)), np.abs(allowed - efforts[:, None]).argmin(axis=1)]
