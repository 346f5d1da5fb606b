"""The epidemic, the resources, the objective and the choice of solver."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from epicordon.base.schema import Settings, explain
from epicordon.settings.epidemic import MOST_PERIODS, Epidemic, Schedule
from epicordon.settings.plugged import Plugged
from epicordon.settings.resources import (
    Correction,
    Distancing,
    Prevention,
    Resource,
    Traffic,
    Vaccination,
)


class Units(Settings):
    """Words for the report. They change no figure."""

    time: str | None = None
    """The unit of time that the rates are in, such as `day`."""
    money: str | None = None
    """What budgets count, such as `euros` or `doses`."""
    outcome: str | None = None
    """What `outbreak.severity` turns infections into, such as `deaths`."""


class Model(Epidemic):
    """All that a solve needs besides the networks and the budget or target."""

    objective: Literal["growth", "reproduction", "infections"] = "growth"
    """What to minimise: the growth rate, R, or the infections by `outbreak.horizon`."""
    traffic: Traffic | None = None
    """Traffic limits. Left out, the weights stay fixed."""
    prevention: Prevention | None = None
    """Protection, such as masks. Left out, beta stays fixed."""
    correction: Correction | None = None
    """Treatment. Left out, delta stays fixed."""
    distancing: Distancing | None = None
    """Fewer contacts at each place."""
    vaccination: Vaccination | None = None
    """Doses. The nodes need populations."""
    cases: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Named variants, each changing some of `network`, `beta`, `delta`, `disease`, `mixing` and
    `outbreak`. One plan serves all: the worst case counts, or for `infections` the mean."""
    schedule: Schedule | None = None
    """For `infections`: lets the plan change over time."""
    units: Units = Units()
    """Words for the report."""
    solver: Literal["auto", "native", "cvxpy"] = "auto"
    """`auto` picks `native`. `cvxpy` is an independent check for small networks."""
    time_limit: Annotated[float, Field(gt=0)] | None = None
    """Seconds after which a solve stops and returns its best plan with the proven gap."""
    max_iterations: Annotated[int, Field(gt=0)] = 300
    """The same limit in iterations, for each convex solve or descent."""

    def resources(self) -> dict[str, Resource]:
        """The resources in use, by name."""
        return {name: value for name, value in self if isinstance(value, Resource)}

    def network_names(self) -> list[str]:
        """The networks that the cases and the schedule name."""
        of_cases = [case["network"] for case in self.cases.values() if "network" in case]
        return list(dict.fromkeys([*of_cases, *(self.schedule.networks if self.schedule else ())]))

    def plugin_files(self) -> list[Path]:
        """The files that define the costs and diseases in use."""
        diseases = [self.disease, *(self.varied(case).disease for case in self.cases.values())]
        groups = [*self.resources().values(), *diseases]
        return sorted({group.plugin_file() for group in groups if isinstance(group, Plugged)})

    @field_validator("cases", mode="before")
    @classmethod
    def _names_are_text(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return {} if given is None else given
        cases: dict[str, Any] = {
            str(name): {} if case is None else case for name, case in given.items()
        }
        for name, case in cases.items():
            if isinstance(case, Mapping) and "network" in case:
                if type(case["network"]) not in (str, int):
                    raise ValueError(f"{name}.network: should be the name of a network.")
                cases[name] = {**case, "network": str(case["network"])}
        return cases

    @model_validator(mode="after")
    def _check_ceiling(self) -> Self:
        ceiling = self.correction.ceiling if self.correction else None
        if isinstance(ceiling, float) and isinstance(self.delta, float) and ceiling < self.delta:
            raise ValueError(
                f"correction.ceiling ({ceiling:g}) is below delta ({self.delta:g}). "
                "Treatment raises the recovery rate, so set the ceiling above delta."
            )
        return self

    @model_validator(mode="after")
    def _check_self_loops(self) -> Self:
        if self.traffic and self.traffic.self_loops and self.mixing.model == "visits":
            raise ValueError(
                "traffic.self_loops: under `visits` a self-loop is people at home, which no travel "
                "limit cuts. Remove the key, and use `distancing` for contact inside a place."
            )
        return self

    @model_validator(mode="after")
    def _check_cases(self) -> Self:
        for name, case in self.cases.items():
            try:
                outbreak = self.varied(case).outbreak
            except ValidationError as error:
                raise ValueError(explain(error, f"cases.{name}")) from None
            except ValueError as error:
                raise ValueError(f"cases.{name}: {error}") from None
            if (outbreak is None) != (self.outbreak is None):
                raise ValueError(
                    f"cases.{name}.outbreak: a case has an outbreak only if the scenario has one. "
                    "Give the scenario an `outbreak`, and change it in the case."
                )
            if self.schedule and outbreak and outbreak.horizon != self.horizon():
                raise ValueError(
                    f"cases.{name}.outbreak.horizon: all cases share the schedule's periods, and "
                    "so its horizon. Remove this key."
                )
            if self.schedule and self.schedule.networks and "network" in case:
                raise ValueError(
                    f"cases.{name}.network and schedule.networks both give the flows. Remove one."
                )
        return self

    @model_validator(mode="after")
    def _check_objective(self) -> Self:
        responds, doses = self.objective == "infections", self.vaccination
        if responds and self.outbreak is None:
            raise ValueError(
                "`objective: infections` needs to know where the cases are. Add, for example, "
                "`outbreak: {infected: {ID: 100}, horizon: 90}`."
            )
        if responds and self.solver == "cvxpy":
            raise ValueError("cvxpy cannot solve `objective: infections`. Use `solver: native`.")
        if self.schedule and not responds:
            raise ValueError(
                f"schedule: `objective: {self.objective}` describes one unchanging plan. Use "
                "`objective: infections`, or remove the schedule."
            )
        if doses and not responds and (doses.supply is not None or doses.capacity != 1):
            raise ValueError(
                "vaccination: `supply` and `capacity` need `objective: infections`. To limit doses "
                "here, use `cap` or `uptake`."
            )
        if responds:
            self._check_periods()
        return self

    def horizon(self) -> float:
        """The time up to which infections are counted, or 1 if there is no outbreak."""
        return self.outbreak.horizon if self.outbreak else 1.0

    def _check_periods(self) -> None:
        schedule, horizon = self.schedule, self.horizon()
        count = schedule.count(horizon) if schedule else 1
        if schedule and schedule.every > horizon:
            raise ValueError(
                f"schedule.every ({schedule.every:g}) is longer than outbreak.horizon "
                f"({horizon:g}). Shorten it, or remove the schedule."
            )
        if count > MOST_PERIODS:
            raise ValueError(
                f"schedule.every: {count:,} periods are more than the {MOST_PERIODS:,} allowed. "
                f"Make it at least {horizon / MOST_PERIODS:g}."
            )
        if schedule and len(schedule.networks) > count:
            raise ValueError(
                f"schedule.networks names {len(schedule.networks)} networks for {count} periods. "
                "Shorten the list."
            )
        supply = self.vaccination.supply if self.vaccination else None
        if isinstance(supply, tuple) and len(supply) != count:
            raise ValueError(
                f"vaccination.supply lists {len(supply)} deliveries for {count} periods. "
                "Give one for each period, or one number for all."
            )
