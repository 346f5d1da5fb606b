rule components:
    """Find the strongly connected components."""
    input:
        job=jobs.components,
        network=[
            "results/networks/{network}/edges.parquet",
            "results/networks/{network}/nodes.parquet",
        ],
    output:
        components="results/networks/{network}/components.parquet",
    log:
        "logs/networks/{network}/components.log",
    conda:
        environment
    resources:
        **requests("components"),
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"
