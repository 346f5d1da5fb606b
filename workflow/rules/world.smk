rule download_world:
    """Fetch the world's air routes (GPL-3.0). It runs only for a config that names its outputs."""
    input:
        job=lambda wildcards: jobs.job_file("download_world", "world", {}),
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
        command=stage_command,
    shell:
        "{params.command} {log:q}"
