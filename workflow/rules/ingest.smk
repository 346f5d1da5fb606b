rule ingest:
    """Read a network's files: merge repeats, select nodes and scale the weights."""
    input:
        job=jobs.ingest,
        data=jobs.data_files,
    output:
        edges="results/networks/{network}/edges.parquet",
        nodes="results/networks/{network}/nodes.parquet",
        summary="results/networks/{network}/ingest.parquet",
    log:
        "logs/networks/{network}/ingest.log",
    conda:
        environment
    resources:
        **requests("ingest"),
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"
