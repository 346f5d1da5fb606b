from epicordon.pipeline.scheduling.presentation import CAPTIONS


report: str(CAPTIONS / "workflow.rst")


rule actions:
    """Write `actions.csv` into the folder of each of a scenario's plans."""
    input:
        job=presentation.actions,
        network=jobs.network_files,
        sweep="results/scenarios/{scenario}/sweep.parquet",
    output:
        done="results/scenarios/{scenario}/.actions",
    log:
        "logs/scenarios/{scenario}/actions.log",
    conda:
        environment
    resources:
        **requests("actions"),
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"


rule report:
    """Present all scenarios in one page that works offline."""
    input:
        job=presentation.report,
        network=presentation.networks,
        results=presentation.results,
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
        **requests("report"),
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"
