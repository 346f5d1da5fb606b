rule download_world:
    """Fetch the world's air routes (GPL-3.0). It runs only for a config that names its outputs."""
    input:
        unpack(this_run.inputs(jobs.download_world)),
    output:
        routes="resources/world/routes.parquet",
        main_routes="resources/world/main_routes.parquet",
        airports="resources/world/airports.parquet",
        notice="resources/world/NOTICE.txt",
    log:
        "logs/download_world.log",
    # A cluster's compute nodes often have no way out to the internet.
    localrule: True
    conda:
        environment
    params:
        command=this_run.command,
    shell:
        "{params.command}"
