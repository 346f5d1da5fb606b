"""A helper for the tests of a cost plugin."""

from typing import Any

from epicordon.planning.cost_check import check_report

__all__ = ["check_cost"]


def check_cost(name: str, resource: str | None = None, **parameters: Any) -> None:
    """Fail with a report unless the cost passes `epicordon plugins check`.

    Give a `resource` to check it there alone, with these parameters.
    """
    __tracebackhide__ = True
    if parameters and resource is None:
        raise TypeError("check_cost needs a resource to go with the parameters")
    passed, report = check_report(name, None if resource is None else [(resource, parameters)])
    if not passed:
        raise AssertionError(report)
