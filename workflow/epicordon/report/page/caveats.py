"""What the reader must know before trusting the answer."""

from collections import Counter

from epicordon.base.wording import counted
from epicordon.report.figures.sweep import featured
from epicordon.report.figures.vocabulary import plan_title
from epicordon.report.page.results import Results

_MEANINGS = {
    "failed": "could not be solved. Run the workflow again to retry.",
    "feasible": "could not be proven optimal. The proof section gives the gap.",
    "unreachable": "had a target that no spending reaches.",
}


def caveats(results: Results) -> list[str]:
    """Plans that fell short, the part of the network left out, and warnings that bear on all."""
    sweep = results.sweep
    statuses = Counter(sweep["status"])
    lines = [
        f"{statuses[status]:,} of {counted(len(sweep), 'plan')} {meaning}"
        for status, meaning in _MEANINGS.items()
        if statuses[status]
    ]
    if (left_out := results.problem.network.left_out) is not None:
        lines.append(
            "The answer covers only the network’s largest component. It leaves out "
            f"{counted(len(left_out.nodes), 'node')}."
        )
    # A note on most of the plans is about the model, as with units that look wrong.
    notes = Counter(line for note in sweep["note"] for line in note.splitlines())
    common = [note for note, count in notes.items() if 2 * count > len(sweep)]
    failed = sweep[sweep["status"] == "failed"]
    telling = [featured(results.outcomes.sweep), *(row for _, row in failed.head(1).iterrows())]
    for plan in (row for row in telling if row is not None):
        own = [note for note in plan["note"].splitlines() if note not in common]
        lines += [f"{plan_title(plan)}: {note}" for note in own]
    return lines + common + results.origin.warnings
