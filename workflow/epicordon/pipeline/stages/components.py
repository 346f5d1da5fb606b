"""Find a network's strongly connected components, and say which are kept."""

from pathlib import Path

from epicordon.base.storage import read_record, read_table, write_table
from epicordon.network.components import component_table, extract_components
from epicordon.network.network import Network, Provenance
from epicordon.pipeline.job import Job


def run(job: Job) -> None:
    network = whole_network(job.inputs("network")[0].parent)
    _, account = extract_components(network, job.settings["components"])
    record = {**job.record, "account": account}
    write_table(component_table(network), job.output("components"), record)


def whole_network(folder: Path) -> Network:
    """A network as the ingest stage stored it, with all its components."""
    edges, nodes = folder / "edges.parquet", folder / "nodes.parquet"
    provenance = Provenance(**read_record(edges)["provenance"])
    return Network(read_table(edges), read_table(nodes), None, provenance)
