from epicordon.pipeline.scheduling.evidence import EvidenceJobs

evidence = EvidenceJobs(jobs)


rule simulate:
    """Simulate the outbreak without a plan, and under each plan."""
    input:
        unpack(this_run.inputs(evidence.simulate)),
    output:
        simulation="results/scenarios/{scenario}/simulation.parquet",
        totals="results/scenarios/{scenario}/simulation_totals.parquet",
        places="results/scenarios/{scenario}/simulation_places.parquet",
    log:
        "logs/scenarios/{scenario}/simulate.log",
    conda:
        environment
    resources:
        **requests(this_run, evidence.simulate),
    params:
        command=this_run.command,
    shell:
        "{params.command}"


rule compare:
    """Give the simple policies each plan's money."""
    input:
        unpack(this_run.inputs(evidence.compare)),
    output:
        comparison="results/scenarios/{scenario}/comparison.parquet",
    log:
        "logs/scenarios/{scenario}/compare.log",
    conda:
        environment
    resources:
        **requests(this_run, evidence.compare),
    params:
        command=this_run.command,
    shell:
        "{params.command}"


rule threshold:
    """Find the least cost of containment, and what the simple policies need for it."""
    input:
        unpack(this_run.inputs(evidence.threshold)),
    output:
        threshold="results/scenarios/{scenario}/threshold.parquet",
    log:
        "logs/scenarios/{scenario}/threshold.log",
    conda:
        environment
    resources:
        **requests(this_run, evidence.threshold),
    params:
        command=this_run.command,
    shell:
        "{params.command}"


rule evaluate:
    """Score the user's own plans."""
    input:
        unpack(this_run.inputs(evidence.evaluate)),
    output:
        own_plans="results/scenarios/{scenario}/own_plans.parquet",
    log:
        "logs/scenarios/{scenario}/evaluate.log",
    conda:
        environment
    resources:
        **requests(this_run, evidence.evaluate),
    params:
        command=this_run.command,
    shell:
        "{params.command}"
