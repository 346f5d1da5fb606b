"""The jobs that produce evidence."""

from dataclasses import dataclass
from typing import Any

from epicordon.base.errors import EpicordonError
from epicordon.pipeline.scheduling.jobs import Jobs
from epicordon.pipeline.scheduling.work import Work

SWEEP = ["sweep.parquet"]


@dataclass(frozen=True)
class EvidenceJobs:
    """Each method is named after a rule, takes a job's wildcards, and says what it is to do."""

    jobs: Jobs

    def simulate(self, wildcards: Any) -> Work:
        name, settings = wildcards.scenario, self._settings(wildcards, "simulation")
        if settings["simulation"] is None:
            raise EpicordonError(
                f"The scenario {name!r} has `simulation: false`. Remove that line."
            )
        return self.jobs.on_model("simulate", name, "simulation.parquet", settings, sweep=SWEEP)

    def compare(self, wildcards: Any) -> Work:
        return self.jobs.on_model("compare", wildcards.scenario, "comparison.parquet", sweep=SWEEP)

    def threshold(self, wildcards: Any) -> Work:
        settings = self._settings(wildcards, "comparison")
        return self.jobs.on_model("threshold", wildcards.scenario, "threshold.parquet", settings)

    def evaluate(self, wildcards: Any) -> Work:
        name, settings = wildcards.scenario, self._settings(wildcards, "own_plans")
        files = [file for files in settings["own_plans"].values() for file in files]
        return self.jobs.on_model("evaluate", name, "own_plans.parquet", settings, files)

    def _settings(self, wildcards: Any, key: str) -> dict[str, Any]:
        scenario = self.jobs.settings.scenarios[wildcards.scenario]
        return scenario.model_dump(mode="json", include={key})
