"""The jobs that a config asks for: the functions that the rules name as their inputs."""

import json
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from epicordon.base.digests import locate
from epicordon.base.errors import EpicordonError, suggest
from epicordon.base.names import parse_plan_name
from epicordon.pipeline.scheduling.fingerprint import plugin_digests
from epicordon.pipeline.scheduling.ledger import FOLDER, Ledger
from epicordon.pipeline.scheduling.requests import is_small
from epicordon.settings.config import Config
from epicordon.settings.model import Model

# A scenario with more plans than this solves them in batches.
MOST_SINGLE_SOLVES = 24
_GROUP = "small_solves"
_SWEPT = {*Model.model_fields, "network", "budgets", "targets", "grid"}


class Jobs:
    """Methods that take `wildcards` are input functions."""

    def __init__(self, settings: Config, workflow: Any, checkpoints: Any, local: Any) -> None:
        """The last three are the Snakefile's globals of these names."""
        self.settings = settings
        self._workflow, self._checkpoints, self._local = workflow, checkpoints, local
        # An importing workflow may put a prefix before every path.
        self._real_path = workflow.modifier.path_modifier.replace_prefix
        self.ledger = Ledger(self._real_path(FOLDER), in_charge=workflow.is_main_process)
        self.job_file = self.ledger.job_file

    def everything(self, wildcards: Any) -> list[str]:
        """What a run builds when it is given no target."""
        files = [file for name in self.settings.networks for file in self.network_files_of(name)]
        files += [f"results/scenarios/{name}/sweep.parquet" for name in self.settings.scenarios]
        return [*files, "results/report.html"] if self.settings.scenarios else files

    def user_files(self, names: Iterable[Path | str]) -> list[str]:
        """The files as inputs, so that another rule may make them. No prefix applies to them.

        The example's data is left out: its path differs from one installation to the next.
        """
        paths = [path for name in names if (path := Path(name).expanduser()) == locate(name)]
        return [self._local(str(path)) for path in paths]

    def network_files_of(self, network: str) -> list[str]:
        tables = ("edges", "nodes", "components")
        return [f"results/networks/{network}/{table}.parquet" for table in tables]

    def network_files(self, wildcards: Any) -> list[str]:
        return self.network_files_of(self.settings.scenarios[wildcards.scenario].network)

    def data_files(self, wildcards: Any) -> list[str]:
        return self.user_files(self.settings.networks[wildcards.network].input_files())

    def ingest(self, wildcards: Any) -> str:
        network = self.settings.networks[wildcards.network]
        settings = network.model_dump(mode="json", exclude={"components"})
        plugins, files = network.plugin_files(), network.input_files()
        return self.job_file("ingest", wildcards.network, settings, plugins, files)

    def components(self, wildcards: Any) -> str:
        keep = self.settings.networks[wildcards.network].components
        return self.job_file("components", wildcards.network, {"components": keep})

    def scenario_job(
        self,
        stage: str,
        scenario: str,
        settings: dict[str, Any] | None = None,
        files: Iterable[Path | str] = (),
    ) -> str:
        """The file of a job that works with a scenario's model, or the first in its grid."""
        name, point = next(iter(self.settings.scenarios[scenario].points.items()))
        model = {"model": point.model.model_dump(mode="json"), "point": name}
        settings = {**self._network_settings(scenario), **model, **(settings or {})}
        return self.job_file(stage, scenario, settings, point.model.plugin_files(), files)

    def choose_budgets(self, wildcards: Any) -> str:
        points = self.settings.scenarios[wildcards.scenario].points
        return self.job_file("budgets", wildcards.scenario, self._models(wildcards, points))

    def solve(self, wildcards: Any) -> str:
        return self._solve_job(wildcards, wildcards.plan, [wildcards.plan])

    def solve_batch(self, wildcards: Any) -> str:
        return self._solve_job(wildcards, f"batches/{wildcards.batch}", self._batch(wildcards))

    def solve_group(self, wildcards: Any) -> str | None:
        """Solves that take seconds share a place in a cluster's queue, if a profile sizes it."""
        if _GROUP not in self._workflow.group_settings.group_components:
            return None
        name = self.settings.scenarios[wildcards.scenario].network
        stored = Path(self._real_path(self.network_files_of(name)[0]))
        return _GROUP if is_small(self.settings.networks[name], stored) else None

    def summaries(self, wildcards: Any) -> list[str]:
        """The tables that hold the sweep's rows, in its order."""
        folder, plans = f"results/scenarios/{wildcards.scenario}", self._plans(wildcards)
        if len(plans) <= MOST_SINGLE_SOLVES:
            return [f"{folder}/{plan}/summary.parquet" for plan in plans]
        return [f"{folder}/batches/{number}.parquet" for number in range(len(batches(plans)))]

    def sweep(self, wildcards: Any) -> str:
        scenario = self.settings.scenarios[wildcards.scenario]
        settings = {
            **self._network_settings(wildcards.scenario),
            "scenario": scenario.model_dump(mode="json", include=_SWEPT),
            "plans": self._plans(wildcards),
            "values": {name: point.values for name, point in scenario.points.items()},
        }
        plugins = {
            file for point in scenario.points.values() for file in point.model.plugin_files()
        }
        return self.job_file("sweep", wildcards.scenario, settings, plugins)

    def _plans(self, wildcards: Any) -> list[str]:
        scenario, chosen = self.settings.scenarios[wildcards.scenario], {}
        if scenario.budgets == "auto":
            job = self._checkpoints.choose_budgets.get(scenario=wildcards.scenario)
            chosen = json.loads(Path(job.output.budgets).read_text())
        return scenario.plan_names(chosen)

    def _batch(self, wildcards: Any) -> list[str]:
        return batches(self._plans(wildcards))[int(wildcards.batch)]

    def _solve_job(self, wildcards: Any, name: str, plans: list[str]) -> str:
        points = dict.fromkeys(parse_plan_name(plan)[0] for plan in plans)
        settings = {**self._models(wildcards, points), "plans": plans}
        return self.job_file("solve", f"{wildcards.scenario}/{name}", settings)

    def _models(self, wildcards: Any, names: Iterable[str]) -> dict[str, Any]:
        points, models = self.settings.scenarios[wildcards.scenario].points, {}
        for name in names:
            if name not in points:
                raise EpicordonError(
                    f"The scenario {wildcards.scenario!r} has no grid point {name!r}. "
                    f"{suggest(name, filter(None, points))}"
                )
            models[name] = {
                "model": points[name].model.model_dump(mode="json"),
                "plugins": plugin_digests(points[name].model.plugin_files()),
            }
        return {**self._network_settings(wildcards.scenario), "points": models}

    def _network_settings(self, scenario: str) -> dict[str, Any]:
        network = self.settings.networks[self.settings.scenarios[scenario].network]
        return {"network": network.model_dump(mode="json")}


def batches(plans: list[str]) -> list[list[str]]:
    """Batches grow, and so does their number, with the square root of the number of plans."""
    count = max(2, math.ceil(math.sqrt(len(plans)) / 4))
    size = math.ceil(len(plans) / count)
    return [plans[start : start + size] for start in range(0, len(plans), size)]


def one_of(names: Iterable[str]) -> str:
    """A wildcard constraint that matches just these names."""
    return "|".join(map(re.escape, names)) or "(?!)"
