from epicordon.pipeline.scheduling.presentation import FIGURES, PresentationJobs, figure_files

presentation = PresentationJobs(jobs)


rule figures:
    """Draw the paper's three figures, and the budget curve with the simple policies."""
    input:
        unpack(this_run.inputs(presentation.figures)),
    output:
        **figure_files(report, *FIGURES),
    log:
        "logs/scenarios/{scenario}/figures.log",
    conda:
        environment
    resources:
        **requests(this_run, presentation.figures),
    params:
        command=this_run.command,
    shell:
        "{params.command}"


rule grid_figure:
    """Set the points of a grid side by side."""
    input:
        unpack(this_run.inputs(presentation.grid_figure)),
    output:
        **figure_files(report, "grid"),
    log:
        "logs/scenarios/{scenario}/grid_figure.log",
    localrule: True
    conda:
        environment
    params:
        command=this_run.command,
    shell:
        "{params.command}"


rule fit_figure:
    """Show how closely a fitted cost follows its points."""
    input:
        unpack(this_run.inputs(presentation.fit_figure)),
    output:
        **figure_files(report, "fit"),
    log:
        "logs/scenarios/{scenario}/fit_figure.log",
    conda:
        environment
    resources:
        **requests(this_run, presentation.fit_figure),
    params:
        command=this_run.command,
    shell:
        "{params.command}"


rule schedule_figure:
    """Show what a plan with a schedule does when."""
    input:
        unpack(this_run.inputs(presentation.schedule_figure)),
    output:
        **figure_files(report, "schedule"),
    log:
        "logs/scenarios/{scenario}/schedule_figure.log",
    conda:
        environment
    resources:
        **requests(this_run, presentation.schedule_figure),
    params:
        command=this_run.command,
    shell:
        "{params.command}"
