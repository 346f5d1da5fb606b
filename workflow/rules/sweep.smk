checkpoint choose_budgets:
    """For `budgets: auto`, find the costs of saturation and of the threshold."""
    input:
        unpack(this_run.inputs(jobs.choose_budgets)),
    output:
        budgets="results/scenarios/{scenario}/.auto/budgets.json",
    log:
        "logs/scenarios/{scenario}/choose_budgets.log",
    conda:
        environment
    resources:
        **requests(this_run, jobs.choose_budgets),
    params:
        command=this_run.command,
    shell:
        "{params.command}"


rule sweep:
    """Gather a scenario's plans into one table."""
    input:
        unpack(this_run.inputs(jobs.sweep)),
    output:
        sweep="results/scenarios/{scenario}/sweep.parquet",
    log:
        "logs/scenarios/{scenario}/sweep.log",
    localrule: True
    conda:
        environment
    params:
        command=this_run.command,
    shell:
        "{params.command}"
