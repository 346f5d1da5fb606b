"""The jobs that produce evidence."""

from collections.abc import Sequence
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
        return self._at_points("simulate", name, "simulation.parquet", settings, sweep=SWEEP)

    def compare(self, wildcards: Any) -> Work:
        name, points = wildcards.scenario, self.jobs.settings.scenarios[wildcards.scenario].points
        # Only a response to an outbreak is replayed, so otherwise a new seed reruns nothing here.
        replays = any(point.model.objective == "infections" for point in points.values())
        settings = self._settings(wildcards, "simulation") if replays else {"simulation": None}
        return self._at_points("compare", name, "comparison.parquet", settings, sweep=SWEEP)

    def threshold(self, wildcards: Any) -> Work:
        name, settings = wildcards.scenario, self._settings(wildcards, "comparison")
        tables = ["comparison.parquet"] if settings["comparison"] else []
        return self._at_points("threshold", name, "threshold.parquet", settings, comparison=tables)

    def evaluate(self, wildcards: Any) -> Work:
        name, settings = wildcards.scenario, self._settings(wildcards, "own_plans")
        files = [file for files in settings["own_plans"].values() for file in files]
        return self._at_points("evaluate", name, "own_plans.parquet", settings, files)

    def _at_points(
        self,
        stage: str,
        scenario: str,
        output: str,
        settings: dict[str, Any],
        files: Sequence[str] = (),
        **tables: list[str],
    ) -> Work:
        every = self.jobs.settings.scenarios[scenario].grid_evidence == "all"
        return self.jobs.on_model(stage, scenario, output, settings, files, every, **tables)

    def _settings(self, wildcards: Any, key: str) -> dict[str, Any]:
        scenario = self.jobs.settings.scenarios[wildcards.scenario]
        return scenario.model_dump(mode="json", include={key})
