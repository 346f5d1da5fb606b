from epicordon.pipeline.scheduling.evidence import EvidenceJobs

evidence_jobs = EvidenceJobs(jobs)


rule simulate:
    """Simulate the outbreak without a plan, and under each plan."""
    input:
        job=evidence_jobs.simulate,
        network=jobs.network_files,
        sweep="results/scenarios/{scenario}/sweep.parquet",
    output:
        simulation="results/scenarios/{scenario}/simulation.parquet",
    log:
        "logs/scenarios/{scenario}/simulate.log",
    conda:
        environment
    resources:
        **requests("simulate"),
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"


rule compare:
    """Give the simple policies each plan's money."""
    input:
        job=evidence_jobs.compare,
        network=jobs.network_files,
        sweep="results/scenarios/{scenario}/sweep.parquet",
    output:
        comparison="results/scenarios/{scenario}/comparison.parquet",
    log:
        "logs/scenarios/{scenario}/compare.log",
    conda:
        environment
    resources:
        **requests("compare"),
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"


rule threshold:
    """Find the least cost of containment, and what the simple policies need for it."""
    input:
        job=evidence_jobs.threshold,
        network=jobs.network_files,
    output:
        threshold="results/scenarios/{scenario}/threshold.parquet",
    log:
        "logs/scenarios/{scenario}/threshold.log",
    conda:
        environment
    resources:
        **requests("threshold"),
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"


rule evaluate:
    """Score the user's own plans."""
    input:
        job=evidence_jobs.evaluate,
        network=jobs.network_files,
        plans=evidence_jobs.plan_files,
    output:
        own_plans="results/scenarios/{scenario}/own_plans.parquet",
    log:
        "logs/scenarios/{scenario}/evaluate.log",
    conda:
        environment
    resources:
        **requests("evaluate"),
    params:
        command=stage_command,
    shell:
        "{params.command} {log:q}"
