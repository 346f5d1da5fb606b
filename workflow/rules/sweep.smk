checkpoint choose_budgets:
    """For `budgets: auto`, find the costs of saturation and of the threshold."""
    input:
        job=jobs.choose_budgets,
        network=jobs.network_files,
    output:
        budgets="results/scenarios/{scenario}/.auto/budgets.json",
    log:
        "logs/scenarios/{scenario}/choose_budgets.log",
    conda:
        environment
    resources:
        **requests("budgets"),
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"


rule sweep:
    """Gather a scenario's plans into one table."""
    input:
        job=jobs.sweep,
        summaries=jobs.summaries,
    output:
        sweep="results/scenarios/{scenario}/sweep.parquet",
    log:
        "logs/scenarios/{scenario}/sweep.log",
    localrule: True
    conda:
        environment
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"
