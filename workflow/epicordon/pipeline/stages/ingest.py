"""Read a user's files into an edge table, a node table and an account of the reading."""

from epicordon.base.digests import locate
from epicordon.base.storage import write_table
from epicordon.ingest.pipeline import ingest
from epicordon.network.network import provenance_record
from epicordon.pipeline.job import Job
from epicordon.settings.network import NetworkSettings


def run(job: Job) -> None:
    settings = NetworkSettings.checked(job.settings)
    nodes = None if settings.nodes is None else locate(settings.nodes)
    network, summary = ingest(locate(settings.edges), nodes, settings)
    record = {**job.record, "provenance": provenance_record(network)}
    write_table(network.edges, job.output("edges"), record)
    write_table(network.nodes, job.output("nodes"), job.record)
    write_table(summary.table(), job.output("summary"), job.record)
