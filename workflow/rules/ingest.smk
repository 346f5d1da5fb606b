rule ingest:
    """Read a network's files: merge repeats, select nodes and scale the weights."""
    input:
        unpack(this_run.inputs(jobs.ingest)),
    output:
        edges="results/networks/{network}/edges.parquet",
        nodes="results/networks/{network}/nodes.parquet",
        summary="results/networks/{network}/ingest.parquet",
    log:
        "logs/networks/{network}/ingest.log",
    conda:
        environment
    resources:
        **requests(this_run, jobs.ingest),
    params:
        command=this_run.command,
    shell:
        "{params.command}"
