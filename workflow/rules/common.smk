from epicordon.pipeline.scheduling.closing import close_run
from epicordon.pipeline.scheduling.command import environment, stage_command
from epicordon.pipeline.scheduling.jobs import Jobs, one_of
from epicordon.pipeline.scheduling.requests import requests
from epicordon.pipeline.scheduling.startup import checked_config
from epicordon.base.names import PLAN_PATTERN

settings = checked_config(workflow, config)
jobs = Jobs(settings, workflow, checkpoints, local)


wildcard_constraints:
    network=one_of(settings.networks),
    scenario=one_of(settings.scenarios),
    plan=PLAN_PATTERN,
    batch=r"\d+",


onsuccess:
    close_run(jobs.ledger, succeeded=True)


onerror:
    close_run(jobs.ledger, succeeded=False)
