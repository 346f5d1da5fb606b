from epicordon.base.names import PLAN_PATTERN
from epicordon.pipeline.scheduling.closing import close_run
from epicordon.pipeline.scheduling.jobs import Jobs, one_of
from epicordon.pipeline.scheduling.requests import requests
from epicordon.pipeline.scheduling.run import Run, environment
from epicordon.pipeline.scheduling.startup import checked_config

settings = checked_config(workflow, config)
this_run = Run(workflow, local)
jobs = Jobs(settings, this_run, checkpoints)


wildcard_constraints:
    network=one_of(settings.networks, this_run),
    scenario=one_of(settings.scenarios, this_run),
    plan=PLAN_PATTERN,
    batch=r"\d+",


onsuccess:
    close_run(this_run, succeeded=True)


onerror:
    close_run(this_run, succeeded=False)
