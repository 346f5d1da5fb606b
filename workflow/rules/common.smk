from epicordon.scheduling.closing import close_run
from epicordon.scheduling.command import environment, stage_command
from epicordon.scheduling.jobs import Jobs, one_of
from epicordon.scheduling.requests import requests
from epicordon.scheduling.startup import checked_config
from epicordon.stages.names import PLAN_PATTERN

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
