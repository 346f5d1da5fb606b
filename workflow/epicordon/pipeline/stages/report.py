"""Present all scenarios in one page that works offline."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from epicordon.base.storage import read_record, read_table
from epicordon.evidence.simulation.simulate import simulate
from epicordon.model.problem import Problem
from epicordon.network.network import Network
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_networks, problem_on, read_sweep
from epicordon.planning.plan import Plan
from epicordon.report.figures.sweep import Outcomes
from epicordon.report.page.page import write_report
from epicordon.report.page.results import InputFile, Origin, Results, Simulated
from epicordon.report.units import Units
from epicordon.settings.network import NetworkOptions
from epicordon.settings.simulation import Simulation

_SIMULATION = ("simulation", "simulation_totals", "simulation_places")


def run(job: Job) -> None:
    page, networks = job.output("page"), job_networks(job)
    scenarios = [
        _results(
            scenario,
            {name: networks[name] for name in scenario["networks"]},
            _origin(page.parent / "networks" / scenario["networks"][0]),
            page.parent / "scenarios" / scenario["name"],
            job.inputs("results"),
        )
        for scenario in job.settings["scenarios"]
    ]
    drawing = {library: version(library) for library in ("matplotlib", "plotly")}
    write_report(scenarios, job.record["versions"] | drawing, page)


def _results(
    scenario: dict[str, Any],
    networks: dict[str, Network],
    origin: Origin,
    folder: Path,
    inputs: list[Path],
) -> Results:
    """Only the job's inputs are read: the folder may hold files from an earlier config."""
    paths = {p.stem: p for p in inputs if p.parent == folder and p.suffix == ".parquet"}
    records = {name: read_record(path) for name, path in paths.items()}
    tables = {name: read_sweep(path, scenario["point"]) for name, path in paths.items()}
    problem = problem_on(networks, scenario["model"])
    parts = [tables.pop(name) for name in _SIMULATION if name in tables]
    simulation = Simulated(*parts) if parts else None
    name = records.get("threshold", {}).get("plan")
    if name and problem.objective.threshold not in tables["sweep"]["target"].tolist():
        plan = Plan.read(folder / name)
        row = plan.summary.assign(plan=name, point=scenario["point"])
        tables["sweep"] = pd.concat([tables["sweep"], row], ignore_index=True)
        if simulation:
            simulation = _with_plan(simulation, records["simulation"], problem, name, plan)
    return Results(
        scenario["name"],
        scenario.get("description", ""),
        folder,
        origin,
        problem,
        read_table(paths["sweep"]),
        Outcomes(**tables, units=Units.of(problem.model)),
        simulation,
        scenario["featured_budget"],
        records,
        figures=[path for path in inputs if path.parent == folder / "figures"],
    )


def _with_plan(
    stored: Simulated, record: dict[str, Any], problem: Problem, name: str, plan: Plan
) -> Simulated:
    """Add the average course under a plan from outside the sweep, which the simulation lacks."""
    settings = Simulation.checked(record["settings"]["simulation"] | {"repeats": 0})
    found = simulate(problem, [(name, plan)], settings)
    pairs = zip(stored, (found.table, found.totals, found.places), strict=True)
    return Simulated(*(pd.concat([old, new[new["plan"] == name]]) for old, new in pairs))


def _origin(folder: Path) -> Origin:
    facts = read_table(folder / "ingest.parquet")
    ingest, components = (read_record(folder / f"{n}.parquet") for n in ("ingest", "components"))
    defaults = NetworkOptions().model_dump(mode="json")
    given = ingest["settings"] | components["settings"]
    settings = {key: value for key, value in given.items() if value != defaults.get(key)}
    files = []
    for name, digest in ingest["inputs"].items():
        own = facts[[Path(file).name == Path(name).name for file in facts["file"]]]
        files.append(InputFile(name, digest, list(own["note"])))
    warnings = [f"{Path(f.file).name}: {f.note}" for f in facts[facts["warning"]].itertuples()]
    return Origin(folder.name, settings, files, components["account"], warnings)
