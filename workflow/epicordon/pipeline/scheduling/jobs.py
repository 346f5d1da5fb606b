"""The jobs that a config asks for, from reading a network to gathering a sweep."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

from epicordon.base.digests import locate
from epicordon.base.errors import EpicordonError, suggest
from epicordon.base.names import parse_plan_name
from epicordon.pipeline.scheduling.fingerprint import plugin_digests
from epicordon.pipeline.scheduling.requests import is_small
from epicordon.pipeline.scheduling.run import Run
from epicordon.pipeline.scheduling.work import Work, load_of
from epicordon.settings.config import Config
from epicordon.settings.grid import Point
from epicordon.settings.model import Model

# A scenario with more plans than this solves them in batches.
MOST_SINGLE_SOLVES = 24
# Two with a threshold, and about this many to find the bend of a curve without one.
_SOLVES_TO_CHOOSE = 6
_GROUP = "small_solves"
_SWEPT = {*Model.model_fields, "network", "budgets", "targets", "grid"}


class Jobs:
    """A method that is named after a rule takes a job's wildcards, and says what it is to do."""

    def __init__(self, settings: Config, run: Run, checkpoints: Any) -> None:
        """`checkpoints` is the Snakefile's global of that name."""
        self.settings, self._run, self._checkpoints = settings, run, checkpoints
        # A large grid has many batches, and each would work these out again.
        self._plan_names = lru_cache(maxsize=64)(self._list_plans)
        self.network_names = lru_cache(maxsize=None)(self._list_networks)
        run.users_plans = {locate(file).resolve() for file in self.own_plan_files()}

    def everything(self, wildcards: Any) -> list[str]:
        """What a run builds when it is given no target."""
        files = network_files(self.settings.networks)
        files += [in_scenario(name, "sweep.parquet") for name in self.settings.scenarios]
        return [*files, "results/report.html"] if self.settings.scenarios else files

    def ingest(self, wildcards: Any) -> Work:
        network = self.settings.networks[wildcards.network]
        return Work(
            "ingest",
            f"results/networks/{wildcards.network}/edges.parquet",
            network.model_dump(mode="json", exclude={"components"}),
            plugins=network.plugin_files(),
            files=network.input_files(),
        )

    def components(self, wildcards: Any) -> Work:
        *tables, output = network_files([wildcards.network])
        keep = self.settings.networks[wildcards.network].components
        return Work("components", output, {"components": keep}, {"network": tables})

    def download_world(self, wildcards: Any) -> Work:
        return Work("download_world", "resources/world/routes.parquet")

    def choose_budgets(self, wildcards: Any) -> Work:
        points = self.settings.scenarios[wildcards.scenario].points
        solves = [name for name in points for _ in range(_SOLVES_TO_CHOOSE)]
        return self._solving("budgets", wildcards.scenario, ".auto/budgets.json", solves)

    def solve(self, wildcards: Any) -> Work:
        name, (point, question) = wildcards.scenario, parse_plan_name(wildcards.plan)
        model = self._point(name, point).model
        settings = self._network_settings(name) | {"model": model.model_dump(mode="json")}
        return Work(
            "solve",
            in_scenario(name, f"{wildcards.plan}/summary.parquet"),
            settings | question,
            self.network_inputs(name),
            model.plugin_files(),
            load=load_of([model]),
        )

    def solve_batch(self, wildcards: Any) -> Work:
        plans = batches(self.plans(wildcards.scenario))[int(wildcards.batch)]
        points = [parse_plan_name(plan)[0] for plan in plans]
        output = f"batches/{wildcards.batch}.parquet"
        return self._solving("solve", wildcards.scenario, output, points, plans=plans)

    def solve_group(self, wildcards: Any) -> str | None:
        """Solves that take seconds share a place in a cluster's queue, if a profile sizes it."""
        workflow = self._run.workflow
        if _GROUP not in workflow.group_settings.group_components:
            return None
        if not self._run.is_planning:
            return _GROUP if len(workflow.dag_settings.target_jobs) > 1 else None
        if self.settings.scenarios[wildcards.scenario].objective == "infections":
            return None
        small = (
            is_small(self.settings.networks[name], self._run.real_path(network_files([name])[0]))
            for name in self.network_names(wildcards.scenario)
        )
        return _GROUP if all(small) else None

    def sweep(self, wildcards: Any) -> Work:
        name, scenario = wildcards.scenario, self.settings.scenarios[wildcards.scenario]
        plans = self.plans(name)
        if len(plans) <= MOST_SINGLE_SOLVES:
            tables = [f"{plan}/summary.parquet" for plan in plans]
        else:
            tables = [f"batches/{number}.parquet" for number in range(len(batches(plans)))]
        settings = {
            **self._network_settings(name),
            "scenario": scenario.model_dump(mode="json", include=_SWEPT),
            "plans": plans,
            "values": {name: point.values for name, point in scenario.points.items()},
        }
        return Work(
            "sweep",
            in_scenario(name, "sweep.parquet"),
            settings,
            {"summaries": [in_scenario(name, table) for table in tables]},
            _plugins(point.model for point in scenario.points.values()),
        )

    def on_model(
        self,
        stage: str,
        scenario: str,
        output: str,
        settings: dict[str, Any] | None = None,
        files: Sequence[Path | str] = (),
        every_point: bool = False,
        **tables: list[str],
    ) -> Work:
        """A job that works with a scenario's model: in a grid, the first unless `every_point`.

        `output` and `tables`, the other inputs by name, are in the scenario's folder.
        """
        points = self.settings.scenarios[scenario].points
        models = {name: points[name].model for name in islice(points, None if every_point else 1)}
        (first, model), *others = ((n, each.model_dump(mode="json")) for n, each in models.items())
        own = {"model": model, "point": first} | ({"other_points": dict(others)} if others else {})
        inputs = {key: [in_scenario(scenario, each) for each in tables[key]] for key in tables}
        return Work(
            stage,
            in_scenario(scenario, output),
            {**self._network_settings(scenario), **own, **(settings or {})},
            self.network_inputs(scenario) | inputs,
            _plugins(models.values()),
            files,
            len(models),
            load_of(models.values()),
        )

    def network_inputs(self, scenario: str) -> dict[str, list[str]]:
        """The scenario's own network, and those of its cases and its schedule."""
        own, *others = self.network_names(scenario)
        return {"network": network_files([own]), "other_networks": network_files(others)}

    def own_plan_files(self) -> list[str]:
        """The files that any scenario names in `own_plans`."""
        plans = (
            plan for each in self.settings.scenarios.values() for plan in each.own_plans.values()
        )
        return sorted({file for files in plans for file in files})

    def plans(self, scenario: str) -> list[str]:
        """The folder of each of the scenario's plans, in the sweep's order."""
        chosen = "{}"
        if self.settings.scenarios[scenario].budgets == "auto":
            job = self._checkpoints.choose_budgets.get(scenario=scenario)
            chosen = Path(job.output.budgets).read_text()
        return self._plan_names(scenario, chosen)

    def _list_plans(self, scenario: str, chosen: str) -> list[str]:
        return self.settings.scenarios[scenario].plan_names(json.loads(chosen))

    def _list_networks(self, scenario: str) -> list[str]:
        given = self.settings.scenarios[scenario]
        named = (name for point in given.points.values() for name in point.model.network_names())
        return list(dict.fromkeys([given.network, *named]))

    def _solving(
        self, stage: str, scenario: str, output: str, points: list[str], **settings: Any
    ) -> Work:
        """A job that solves many plans, one for each entry of `points`."""
        models = {name: self._point(scenario, name).model for name in points}
        settings["points"] = {
            name: {
                "model": model.model_dump(mode="json"),
                "plugins": plugin_digests(model.plugin_files()),
            }
            for name, model in models.items()
        }
        return Work(
            stage,
            in_scenario(scenario, output),
            self._network_settings(scenario) | settings,
            self.network_inputs(scenario),
            _plugins(models.values()),
            plans=len(points),
            load=load_of(models.values()),
        )

    def _point(self, scenario: str, name: str) -> Point:
        points = self.settings.scenarios[scenario].points
        if name not in points:
            raise EpicordonError(
                f"The scenario {scenario!r} has no grid point {name!r}. "
                f"{suggest(name, filter(None, points))}"
            )
        return points[name]

    def _network_settings(self, scenario: str) -> dict[str, Any]:
        network = self.settings.networks[self.settings.scenarios[scenario].network]
        return {"network": network.model_dump(mode="json")}


def in_scenario(scenario: str, file: str) -> str:
    return f"results/scenarios/{scenario}/{file}"


def network_files(networks: Iterable[str]) -> list[str]:
    tables = ("edges", "nodes", "components")
    return [f"results/networks/{name}/{table}.parquet" for name in networks for table in tables]


def batches(plans: list[str]) -> list[list[str]]:
    """Batches grow, and so does their number, with the square root of the number of plans."""
    count = max(2, math.ceil(math.sqrt(len(plans)) / 4))
    size = math.ceil(len(plans) / count)
    return [plans[start : start + size] for start in range(0, len(plans), size)]


def one_of(names: Iterable[str], run: Run) -> str:
    """A wildcard constraint that matches just these names. A cluster job knows none of them."""
    return ("|".join(map(re.escape, names)) or "(?!)") if run.is_planning else "[^/]+"


def _plugins(models: Iterable[Model]) -> set[Path]:
    return {file for model in models for file in model.plugin_files()}
