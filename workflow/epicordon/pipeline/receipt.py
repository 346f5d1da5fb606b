"""What a finished job leaves behind, from which the next run can tell that it is stale."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from epicordon.base.atomic import write_json
from epicordon.base.digests import file_digest


@dataclass
class Receipt:
    """Kept beside the job files of one job, for the one that ran last."""

    job_file: str = ""
    """The name of that file."""
    digests: dict[str, str | None] = field(default_factory=dict)
    """Files whose contents must stay as they are."""
    products: list[str] = field(default_factory=list)
    """Files that the job wrote, which must still exist."""
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    """What went wrong. A job with errors runs again, even if it wrote its outputs."""

    def holds(self) -> bool:
        """Whether running the job again would be of no use."""
        return (
            not self.errors
            and all(Path(product).exists() for product in self.products)
            and all(file_digest(name) == digest for name, digest in self.digests.items())
        )

    def write(self, job_file: Path) -> None:
        write_json({**asdict(self), "job_file": job_file.name}, receipt_path(job_file))


def receipt_path(job_file: Path) -> Path:
    return job_file.with_name("receipt")


def read_receipt(job_file: Path) -> Receipt | None:
    """The receipt, if the last job to finish was run from this file."""
    try:
        receipt = Receipt(**json.loads(receipt_path(job_file).read_text()))
    except (OSError, ValueError, TypeError):
        return None
    return receipt if receipt.job_file == job_file.name else None
