"""Read a config file as its author means it.

PyYAML alone takes `1e-3` for text, the country code `NO` for false and the id `010` for 8, and lets
a repeated key replace the first.
"""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from epicordon.base.errors import EpicordonError

_WHOLE = r"(?:0|[1-9](?:_?\d)*)"
_INTEGER = re.compile(rf"[-+]?{_WHOLE}$")
NUMBER = re.compile(rf"[-+]?(?:{_WHOLE}(?:\.(?:\d(?:_?\d)*)?)?|\.\d+)(?:[eE][-+]?\d+)?$")
_TAG = "tag:yaml.org,2002:"
_DEEPEST = 50
_MOST_VALUES = 5_000_000


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {  # type: ignore[misc]
        None: [
            (f"{_TAG}null", re.compile("(?:~|null|Null|)$")),
            (f"{_TAG}bool", re.compile("(?:true|false)$", re.IGNORECASE)),
            (f"{_TAG}int", _INTEGER),
            (f"{_TAG}float", NUMBER),
            (f"{_TAG}merge", re.compile("<<$")),
        ]
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.tag != f"{_TAG}merge":
                if key.value in seen:
                    problem = f"the key {key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
                key.tag = f"{_TAG}str"
        return node


def read_yaml(path: Path) -> dict[str, Any]:
    """The settings in a YAML or JSON file. All keys are text."""
    try:
        settings = yaml.load(path.read_bytes(), _Loader)
    except OSError as error:
        raise EpicordonError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise EpicordonError(
            f"{path}{line}: {error.problem}. Mend it there or just above. YAML indents with "
            "spaces, never tabs, and needs quotes round text that holds `:`, `#` or brackets."
        ) from None
    except yaml.YAMLError:
        raise EpicordonError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except RecursionError:
        raise _too_deep(path) from None
    except ValueError as error:
        raise EpicordonError(f"{path} holds a value that cannot be read: {error}") from None
    _check_size(settings, path)
    if not isinstance(settings, dict):
        raise EpicordonError(
            f"{path} holds no settings. It needs `networks:` and `scenarios:`, as in the file "
            "that `epicordon init` writes."
        )
    return settings


def _check_size(settings: Any, path: Path) -> None:
    """With aliases, a few lines can hold themselves, or stand for billions of values."""
    level, count = [settings], 0
    for _ in range(_DEEPEST):
        groups = [each for each in level if isinstance(each, dict | list)]
        count += sum(map(len, groups))
        if count > _MOST_VALUES:
            raise EpicordonError(
                f"{path} stands for more than {_MOST_VALUES:,} values once its aliases (`*name`) "
                "are spelt out. Use fewer aliases, and keep data in files of its own."
            )
        level = [v for each in groups for v in (each.values() if isinstance(each, dict) else each)]
    if level:
        raise _too_deep(path)


def _too_deep(path: Path) -> EpicordonError:
    return EpicordonError(
        f"{path} is nested more than {_DEEPEST} levels deep, and no setting needs ten. Look for "
        "brackets that do not close, or an alias (`*name`) inside its own anchor."
    )
