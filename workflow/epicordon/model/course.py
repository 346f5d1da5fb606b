"""The course of an infection at each node, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from epicordon.base.arrays import Floats
from epicordon.base.errors import EpicordonError, suggest
from epicordon.model.lookup import Rows
from epicordon.plugin.disease import Stage
from epicordon.plugin.pricing import with_columns
from epicordon.plugin.registry import blame
from epicordon.settings.epidemic import DiseaseSettings


@dataclass(frozen=True, eq=False)
class Course:
    """Each array has a row for each stage, starting with the one that new cases enter."""

    infectiousness: Floats
    onward: Floats
    """Stages × stages × nodes: the rate from the first index to the second."""
    removal: Floats
    symptomatic: int
    """The stage whose removal treatment speeds."""

    def __len__(self) -> int:
        return len(self.removal)

    @cached_property
    def outflow(self) -> Floats:
        return self.removal + self.onward.sum(axis=1)

    @cached_property
    def lifetime_infectiousness(self) -> Floats:
        """g, the infectiousness of a case summed over its whole course. For SIR it is 1 / δ."""
        return self.collapsed(False).infectiousness[0] / self.collapsed(False).removal[0]

    def collapsed(self, treated: bool) -> "Course":
        """A course of one or two stages with the same g, also under treatment if `treated`."""
        if len(self) == 1:
            return self
        before, reaching, during, leaving = self._around_symptoms
        if not (treated and before.any()):
            infectiousness = before * leaving + reaching * during
            return Course(infectiousness[None], np.zeros((1, 1, len(leaving))), leaving[None], 0)
        onward = np.zeros((2, 2, len(leaving)))
        onward[0, 1] = reaching * leaving
        removal = np.array([(1 - reaching) * leaving, leaving])
        return Course(np.array([before * leaving, during]), onward, removal, 1)

    @cached_property
    def _around_symptoms(self) -> tuple[Floats, Floats, Floats, Floats]:
        """(a, p, b, c) such that g = a + p b / (c + d) when treatment adds the rate d."""
        stage, others = self.symptomatic, np.arange(len(self)) != self.symptomatic
        matrix = -self.onward[others][:, others].transpose(2, 0, 1)
        matrix += self.outflow[others].T[:, :, None] * np.eye(len(self) - 1)
        gathered = np.stack([self.infectiousness[others].T, self.onward[others, stage].T], axis=2)
        # From each other stage: the infectiousness until symptoms, and the chance of symptoms.
        ahead, chance = np.linalg.solve(matrix, gathered).T
        chance, exits = np.clip(chance, 0, 1), self.onward[stage, others]
        during = self.infectiousness[stage] + (exits * ahead).sum(axis=0)
        leaving = self.removal[stage] + (exits * (1 - chance)).sum(axis=0)
        if stage == 0:
            return np.zeros_like(during), np.ones_like(during), during, leaving
        return ahead[0], chance[0], during, leaving


def course_of(settings: DiseaseSettings, nodes: Rows, delta: Floats) -> Course:
    """The disease's stages at each node. One that the proof cannot cover is refused."""
    disease: Any = with_columns(
        settings.plugin(), lambda key, column: nodes.amounts(f"disease.{key}", column)
    )
    # As NumPy numbers, so that dividing by a period of zero gives a rate that is refused by name.
    numbers = {key: np.float64(value) for key, value in disease if isinstance(value, float)}
    with blame(settings.plugin_file(), "listing its stages"), np.errstate(all="ignore"):
        stages = list(disease.model_copy(update=numbers).stages(delta.copy()))
        try:
            return _checked(stages, nodes, delta)
        except EpicordonError as error:
            raise EpicordonError(f"The disease {disease.name!r} cannot be used. {error}") from None


def _checked(stages: Sequence[Stage], nodes: Rows, delta: Floats) -> Course:
    if not stages or not all(isinstance(stage, Stage) for stage in stages):
        raise EpicordonError("`stages` must return a list of epicordon.Stage.")
    names = [stage.name for stage in stages]
    if len(set(names)) < len(names):
        raise EpicordonError("Two stages have one name. Rename one.")
    symptomatic = [row for row, stage in enumerate(stages) if stage.symptomatic]
    if len(symptomatic) != 1:
        raise EpicordonError(
            "Exactly one stage must have `symptomatic=True`: the one that is removed at the rate δ."
        )

    def constant(value: Any, what: str) -> Floats:
        try:
            values = np.broadcast_to(np.asarray(value, dtype=float), delta.shape)
        except (TypeError, ValueError):
            raise EpicordonError(
                f"{what.capitalize()} must be a number, or an array with one for each node. The "
                "proof covers only rates that depend on neither time nor the number of cases."
            ) from None
        nodes.refuse(
            ~(np.isfinite(values) & (values >= 0)),
            f"{what} is negative or not finite, and the proof needs rates of zero or more. Check "
            "that each period is above 0 and each share is within 0 to 1.",
        )
        return values

    onward = np.zeros((len(stages), len(stages), len(delta)))
    for row, stage in enumerate(stages):
        for name, rate in stage.onward.items():
            if name not in names or name == stage.name:
                raise EpicordonError(
                    f"The stage {stage.name!r} leads to {name!r}, which is not another infected "
                    f"stage. {suggest(name, set(names) - {stage.name})} To end an infection, use "
                    "`removal`. The proof does not cover immunity that wanes."
                )
            onward[row, names.index(name)] = constant(rate, f"the rate from {stage.name!r}")
    infectiousness, removal = (
        np.array([constant(getattr(s, key), f"the {key} of {s.name!r}") for s in stages])
        for key in ("infectiousness", "removal")
    )
    removal[symptomatic[0]] += delta
    ends, reached = removal > 0, np.arange(len(stages))[:, None] == np.zeros(len(delta))
    for _ in stages:
        ends |= ((onward > 0) & ends).any(axis=1)
        reached |= ((onward > 0) & reached[:, None]).any(axis=0)
    for name, ending in zip(names, ends, strict=True):
        nodes.refuse(
            ~ending, f"a case in {name!r} is never removed, so R is undefined. Give it a `removal`."
        )
    if not (reached & (infectiousness > 0)).any():
        raise EpicordonError("No stage that a case reaches is infectious. Set `infectiousness`.")
    return Course(infectiousness, onward, removal, symptomatic[0])
