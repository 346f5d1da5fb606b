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
    if not isinstance(settings, dict):
        raise EpicordonError(
            f"{path} holds no settings. It needs `networks:` and `scenarios:`, as in the file "
            "that `epicordon init` writes."
        )
    return settings
