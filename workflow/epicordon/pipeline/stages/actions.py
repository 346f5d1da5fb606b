"""Write `actions.csv` into the folder of each of a scenario's plans."""

from epicordon.pipeline.job import Job
from epicordon.pipeline.stored import job_network, read_sweep
from epicordon.planning.plan import Plan
from epicordon.report.actions import ActionSheets


def run(job: Job) -> None:
    sheets, sweep = ActionSheets(job_network(job)), read_sweep(job.input("sweep"))
    for name, status in zip(sweep["plan"], sweep["status"], strict=True):
        path = job.input("sweep").parent / name / "actions.csv"
        if status == "failed":
            # Actions from an earlier run must not pass for this one's.
            path.unlink(missing_ok=True)
        else:
            sheets.write(Plan.read(path.parent), path)
            job.receipt.products.append(str(path))
    job.output("done").touch()
