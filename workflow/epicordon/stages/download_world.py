"""Fetch the air routes that the world examples use."""

from epicordon.evidence.world import fetch_world
from epicordon.stages.job import Job


def run(job: Job) -> None:
    fetch_world(job.output("notice").parent)
