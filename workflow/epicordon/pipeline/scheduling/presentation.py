"""The jobs for the figures, the lists of actions and the report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from epicordon.base.errors import EpicordonError
from epicordon.pipeline.scheduling.evidence import SWEEP
from epicordon.pipeline.scheduling.jobs import Jobs, in_scenario, network_files
from epicordon.pipeline.scheduling.work import Work
from epicordon.plugin.cost import Cost
from epicordon.settings.resources import PricedResource

CAPTIONS = Path(__file__).resolve().parents[2] / "report" / "captions"
FIGURES = ("cost", "matrix", "centrality", "budget")
_FORMATS = ("png", "pdf")


@dataclass(frozen=True)
class PresentationJobs:
    """Each method is named after a rule, takes a job's wildcards, and says what it is to do."""

    jobs: Jobs

    def figures(self, wildcards: Any) -> Work:
        name = wildcards.scenario
        settings = {"featured_budget": self.jobs.settings.scenarios[name].featured_budget}
        output, tables = "figures/budget.png", self._comparisons(name)
        return self.jobs.on_model(
            "figures", name, output, settings, sweep=SWEEP, comparisons=tables
        )

    def grid_figure(self, wildcards: Any) -> Work:
        name = wildcards.scenario
        if not self.jobs.settings.scenarios[name].grid:
            raise EpicordonError(f"The scenario {name!r} has no `grid` to draw.")
        return self.jobs.on_model("grid_figure", name, "figures/grid.png", sweep=SWEEP)

    def fit_figure(self, wildcards: Any) -> Work:
        return self.jobs.on_model("fit_figure", wildcards.scenario, "figures/fit.png")

    def schedule_figure(self, wildcards: Any) -> Work:
        name, scenario = wildcards.scenario, self.jobs.settings.scenarios[wildcards.scenario]
        return self.jobs.on_model(
            "schedule_figure",
            name,
            "figures/schedule.png",
            {"featured_budget": scenario.featured_budget},
            sweep=SWEEP,
            simulation=["simulation.parquet"] if scenario.simulation else [],
        )

    def actions(self, wildcards: Any) -> Work:
        name = wildcards.scenario
        named = [file for file in self.jobs.own_plan_files() if Path(file).name == "actions.csv"]
        settings = {"own_plans": named}
        return self.jobs.on_model(
            "actions", name, ".actions", settings, every_point=True, sweep=SWEEP
        )

    def report(self, wildcards: Any) -> Work:
        scenarios, plugins, results = [], set(), []
        networks: dict[str, None] = {}
        for name, scenario in self.jobs.settings.scenarios.items():
            point, first = next(iter(scenario.points.items()))
            own = scenario.model_dump(mode="json", include={"featured_budget", "description"})
            own |= {"name": name, "networks": self.jobs.network_names(name), "point": point}
            scenarios.append(own | {"model": first.model.model_dump(mode="json")})
            plugins.update(first.model.plugin_files())
            networks |= dict.fromkeys(own["networks"])
            results += [in_scenario(name, file) for file in self._results(name)]
        accounts = [f"results/networks/{name}/ingest.parquet" for name in networks]
        inputs = {"network": network_files(networks) + accounts, "results": results}
        return Work("report", "results/report.html", {"scenarios": scenarios}, inputs, plugins)

    def _results(self, name: str) -> list[str]:
        """A scenario's tables and figures, and the mark that its actions are written."""
        files = [
            *SWEEP,
            ".actions",
            *(f"figures/{f}.{s}" for f in self._figures(name) for s in _FORMATS),
        ]
        if self.jobs.settings.scenarios[name].simulation:
            files += [f"simulation{part}.parquet" for part in ("", "_totals", "_places")]
        return files + self._comparisons(name)

    def _comparisons(self, name: str) -> list[str]:
        scenario = self.jobs.settings.scenarios[name]
        made = {
            "threshold": any(
                each.model.objective != "infections" for each in scenario.points.values()
            ),
            "comparison": scenario.comparison,
            "own_plans": scenario.own_plans,
        }
        return [f"{table}.parquet" for table in made if made[table]]

    def _figures(self, name: str) -> list[str]:
        scenario = self.jobs.settings.scenarios[name]
        resources = next(iter(scenario.points.values())).model.resources().values()
        costs = (each.cost_function() for each in resources if isinstance(each, PricedResource))
        fitted = any(type(cost).fitted is not Cost.fitted for cost in costs)
        scheduled = next(iter(scenario.points.values())).model.schedule
        extra = {"fit": fitted, "grid": scenario.grid, "schedule": scheduled}
        return [*FIGURES, *(figure for figure, wanted in extra.items() if wanted)]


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
            for suffix in _FORMATS
        ]
        for figure in figures
    }
