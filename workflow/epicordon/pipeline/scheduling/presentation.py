"""The input functions of the rules for the figures, the lists of actions and the report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from epicordon.base.errors import EpicordonError
from epicordon.pipeline.scheduling.jobs import Jobs
from epicordon.plugin.cost import Cost

CAPTIONS = Path(__file__).resolve().parents[2] / "report" / "captions"
FIGURES = ("cost", "matrix", "centrality", "budget")


@dataclass(frozen=True)
class PresentationJobs:
    """Methods that take `wildcards` are input functions."""

    jobs: Jobs

    def figures(self, wildcards: Any) -> str:
        budget = self.jobs.settings.scenarios[wildcards.scenario].featured_budget
        return self.jobs.scenario_job("figures", wildcards.scenario, {"featured_budget": budget})

    def comparisons(self, wildcards: Any) -> list[str]:
        return self._comparisons(wildcards.scenario)

    def grid_figure(self, wildcards: Any) -> str:
        if not self.jobs.settings.scenarios[wildcards.scenario].grid:
            raise EpicordonError(f"The scenario {wildcards.scenario!r} has no `grid` to draw.")
        return self.jobs.job_file("grid_figure", wildcards.scenario, {})

    def fit_figure(self, wildcards: Any) -> str:
        return self.jobs.scenario_job("fit_figure", wildcards.scenario)

    def actions(self, wildcards: Any) -> str:
        return self.jobs.job_file("actions", wildcards.scenario, {})

    def report(self, wildcards: Any) -> str:
        scenarios, plugins = [], set()
        for name, scenario in self.jobs.settings.scenarios.items():
            point, first = next(iter(scenario.points.items()))
            model = first.model.model_dump(mode="json")
            scenarios.append(
                {"name": name, "network": scenario.network, "point": point, "model": model}
            )
            plugins.update(first.model.plugin_files())
        return self.jobs.job_file("report", "page", {"scenarios": scenarios}, plugins)

    def networks(self, wildcards: Any) -> list[str]:
        names = dict.fromkeys(each.network for each in self.jobs.settings.scenarios.values())
        files = [file for name in names for file in self.jobs.network_files_of(name)]
        return files + [f"results/networks/{name}/ingest.parquet" for name in names]

    def results(self, wildcards: Any) -> list[str]:
        """Each scenario's tables and figures, and the mark that its actions are written."""
        files = []
        for name, scenario in self.jobs.settings.scenarios.items():
            own = ["sweep.parquet", ".actions", *(f"figures/{f}.png" for f in self._figures(name))]
            own += ["simulation.parquet"] if scenario.simulation else []
            files += [f"results/scenarios/{name}/{file}" for file in own] + self._comparisons(name)
        return files

    def _comparisons(self, name: str) -> list[str]:
        scenario = self.jobs.settings.scenarios[name]
        made = {
            "threshold": True,
            "comparison": scenario.comparison,
            "own_plans": scenario.own_plans,
        }
        return [f"results/scenarios/{name}/{table}.parquet" for table in made if made[table]]

    def _figures(self, name: str) -> list[str]:
        scenario = self.jobs.settings.scenarios[name]
        resources = next(iter(scenario.points.values())).model.resources().values()
        fitted = any(type(each.cost_function()).fitted is not Cost.fitted for each in resources)
        return [*FIGURES, *(["fit"] if fitted else []), *(["grid"] if scenario.grid else [])]


def figure_files(report: Any, *figures: str) -> dict[str, list[Any]]:
    """Each figure's PNG and PDF as a rule's outputs, captioned with Snakemake's `report`."""
    return {
        figure: [
            report(
                f"results/scenarios/{{scenario}}/figures/{figure}.{suffix}",
                caption=str(CAPTIONS / f"{figure}.rst"),
                category="Scenario {scenario}",
                labels={"figure": figure, "format": suffix.upper()},
            )
            for suffix in ("png", "pdf")
        ]
        for figure in figures
    }
