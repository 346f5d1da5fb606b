rule components:
    """Find the strongly connected components."""
    input:
        unpack(this_run.inputs(jobs.components)),
    output:
        components="results/networks/{network}/components.parquet",
    log:
        "logs/networks/{network}/components.log",
    conda:
        environment
    resources:
        **requests(this_run, jobs.components),
    params:
        command=this_run.command,
    shell:
        "{params.command}"
