from epicordon.pipeline.scheduling.presentation import FIGURES, PresentationJobs, figure_files

presentation = PresentationJobs(jobs)


rule figures:
    """Draw the paper's three figures, and the budget curve with the simple policies."""
    input:
        job=presentation.figures,
        network=jobs.network_files,
        sweep="results/scenarios/{scenario}/sweep.parquet",
        comparisons=presentation.comparisons,
    output:
        **figure_files(report, *FIGURES),
    log:
        "logs/scenarios/{scenario}/figures.log",
    conda:
        environment
    resources:
        **requests("figures"),
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"


rule grid_figure:
    """Set the points of a grid side by side."""
    input:
        job=presentation.grid_figure,
        sweep="results/scenarios/{scenario}/sweep.parquet",
    output:
        **figure_files(report, "grid"),
    log:
        "logs/scenarios/{scenario}/grid_figure.log",
    localrule: True
    conda:
        environment
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"


rule fit_figure:
    """Show how closely a fitted cost follows its points."""
    input:
        job=presentation.fit_figure,
        network=jobs.network_files,
    output:
        **figure_files(report, "fit"),
    log:
        "logs/scenarios/{scenario}/fit_figure.log",
    conda:
        environment
    resources:
        **requests("figures"),
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"
