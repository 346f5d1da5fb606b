"""The names of plan folders."""

from pathlib import PurePosixPath

PLAN_PATTERN = r"(?:[^/.][^/]*/)?(?:budget|target)-[-+.e0-9]+"


def number_name(number: float) -> str:
    """The shortest text that reads back as the number: one name for 300, 300.0 and 3e2."""
    return repr(float(number) + 0.0).removesuffix(".0")


def plan_name(budget: float | None = None, target: float | None = None, point: str = "") -> str:
    """A plan's folder within its scenario: `budget-300`, or `beta-0.02/target-0` in a grid."""
    if budget is not None:
        return str(PurePosixPath(point, f"budget-{number_name(budget)}"))
    assert target is not None
    return str(PurePosixPath(point, f"target-{number_name(target)}"))


def parse_plan_name(name: str) -> tuple[str, dict[str, float]]:
    """The grid point, and `{"budget": 300.0}` or the same for a target."""
    point, _, folder = name.rpartition("/")
    question, _, number = folder.partition("-")
    return point, {question: float(number)}
