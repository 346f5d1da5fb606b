"""Present all scenarios in one page that works offline."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

from epicordon.base.storage import read_record, read_table
from epicordon.network.network import Network
from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_networks, problem_on, read_sweep
from epicordon.report.figures.sweep import Outcomes
from epicordon.report.page.page import write_report
from epicordon.report.page.results import InputFile, Origin, Results
from epicordon.settings.network import NetworkOptions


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
    simulation = tables.pop("simulation", None)
    return Results(
        scenario["name"],
        folder,
        origin,
        problem_on(networks, scenario["model"]),
        read_table(paths["sweep"]),
        Outcomes(**tables),
        simulation,
        records,
        figures=[path for path in inputs if path.parent == folder / "figures"],
    )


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
