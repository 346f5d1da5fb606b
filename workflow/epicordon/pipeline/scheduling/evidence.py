"""The input functions of the rules that produce evidence."""

from dataclasses import dataclass
from typing import Any

from epicordon.base.errors import EpicordonError
from epicordon.pipeline.scheduling.jobs import Jobs


@dataclass(frozen=True)
class EvidenceJobs:
    """Each job gets only the settings that it reads, so that no other change reruns it."""

    jobs: Jobs

    def simulate(self, wildcards: Any) -> str:
        settings = self._settings(wildcards, "simulation")
        if settings["simulation"] is None:
            raise EpicordonError(
                f"The scenario {wildcards.scenario!r} has `simulation: false`. Remove that line."
            )
        return self.jobs.scenario_job("simulate", wildcards.scenario, settings)

    def compare(self, wildcards: Any) -> str:
        return self.jobs.scenario_job("compare", wildcards.scenario)

    def threshold(self, wildcards: Any) -> str:
        settings = self._settings(wildcards, "comparison")
        return self.jobs.scenario_job("threshold", wildcards.scenario, settings)

    def evaluate(self, wildcards: Any) -> str:
        settings, files = self._settings(wildcards, "own_plans"), self._plan_names(wildcards)
        return self.jobs.scenario_job("evaluate", wildcards.scenario, settings, files)

    def plan_files(self, wildcards: Any) -> list[str]:
        return self.jobs.user_files(self._plan_names(wildcards))

    def _plan_names(self, wildcards: Any) -> list[str]:
        plans = self.jobs.settings.scenarios[wildcards.scenario].own_plans
        return [file for files in plans.values() for file in files]

    def _settings(self, wildcards: Any, key: str) -> dict[str, Any]:
        scenario = self.jobs.settings.scenarios[wildcards.scenario]
        return scenario.model_dump(mode="json", include={key})
