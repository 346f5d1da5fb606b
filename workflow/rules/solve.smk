rule solve:
    """Find and certify the best plan for one budget or target."""
    input:
        unpack(this_run.inputs(jobs.solve)),
    output:
        edges="results/scenarios/{scenario}/{plan}/edges.parquet",
        nodes="results/scenarios/{scenario}/{plan}/nodes.parquet",
        levers="results/scenarios/{scenario}/{plan}/levers.parquet",
        cases="results/scenarios/{scenario}/{plan}/cases.parquet",
        summary="results/scenarios/{scenario}/{plan}/summary.parquet",
    log:
        "logs/scenarios/{scenario}/{plan}.log",
    group:
        jobs.solve_group
    conda:
        environment
    resources:
        **requests(this_run, jobs.solve),
    params:
        command=this_run.command,
    shell:
        "{params.command}"


rule solve_batch:
    """Solve many plans in one process, and gather their summaries.

    The plans' folders are not declared as outputs: Snakemake would delete them all before the job
    runs again, and when it is interrupted.
    """
    input:
        unpack(this_run.inputs(jobs.solve_batch)),
    output:
        batch="results/scenarios/{scenario}/batches/{batch}.parquet",
    log:
        "logs/scenarios/{scenario}/batch-{batch}.log",
    conda:
        environment
    resources:
        **requests(this_run, jobs.solve_batch),
    params:
        command=this_run.command,
    shell:
        "{params.command}"
