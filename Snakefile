# From a network and a budget to certified plans. docs/architecture.md gives the outline.


include: "workflow/rules/common.smk"


rule all:
    input:
        jobs.everything,


include: "workflow/rules/ingest.smk"
include: "workflow/rules/components.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/evidence.smk"
include: "workflow/rules/world.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"
