"""Fetch the air routes that the world examples use."""

from epicordon.ingest.world import fetch_world
from epicordon.pipeline.job import Job


def run(job: Job) -> None:
    fetch_world(job.output("notice").parent)
