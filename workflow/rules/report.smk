from epicordon.pipeline.scheduling.presentation import CAPTIONS


report: str(CAPTIONS / "workflow.rst")


rule actions:
    """Write `actions.csv` into the folder of each of a scenario's plans."""
    input:
        unpack(this_run.inputs(presentation.actions)),
    output:
        done="results/scenarios/{scenario}/.actions",
    log:
        "logs/scenarios/{scenario}/actions.log",
    conda:
        environment
    resources:
        **requests(this_run, presentation.actions),
    params:
        command=this_run.command,
    shell:
        "{params.command}"


rule report:
    """Present all scenarios in one page that works offline."""
    input:
        unpack(this_run.inputs(presentation.report)),
    output:
        page=report(
            "results/report.html",
            caption=str(CAPTIONS / "report.rst"),
            category="Report",
        ),
    log:
        "logs/report.log",
    conda:
        environment
    resources:
        **requests(this_run, presentation.report),
    params:
        command=this_run.command,
    shell:
        "{params.command}"
