rule solve:
    """Find and certify the best plan for one budget or target."""
    input:
        job=jobs.solve,
        network=jobs.network_files,
    output:
        edges="results/scenarios/{scenario}/{plan}/edges.parquet",
        nodes="results/scenarios/{scenario}/{plan}/nodes.parquet",
        summary="results/scenarios/{scenario}/{plan}/summary.parquet",
    log:
        "logs/scenarios/{scenario}/{plan}.log",
    group:
        jobs.solve_group
    conda:
        environment
    resources:
        **requests("solve"),
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"


rule solve_batch:
    """Solve many plans in one process, and gather their summaries.

    The plans' folders are not declared as outputs: Snakemake would delete them all before the job
    runs again, and when it is interrupted.
    """
    input:
        job=jobs.solve_batch,
        network=jobs.network_files,
    output:
        batch="results/scenarios/{scenario}/batches/{batch}.parquet",
    log:
        "logs/scenarios/{scenario}/batch-{batch}.log",
    conda:
        environment
    resources:
        **requests("solve"),
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"
