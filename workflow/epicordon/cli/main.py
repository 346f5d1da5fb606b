"""The `epicordon` command."""

import argparse
import os
import re
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from epicordon import __version__
from epicordon.base import bundle
from epicordon.base.console import show
from epicordon.base.errors import EpicordonError

_STARTER = bundle.ROOT / "config" / "starter"
_STUDIES = {"network": "config.yaml", "people": "people.yaml"}
_PROFILES = bundle.ROOT / "profiles"
_SETS_CORES = re.compile(
    r"-[a-zA-Z]*?[cje](\d*|all)$|--(cores|jobs|executor|(workflow-)?profile)\b"
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        if arguments[:1] == ["run"] and arguments[1:] not in (["-h"], ["--help"]):
            _run(arguments[1:])
        options = _parser().parse_args(arguments)
        return options.command(options)
    except EpicordonError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("Error: memory ran out. Free some, or use a machine with more.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="epicordon",
        description="What to restrict, and where to put vaccines and treatment, within a budget.",
    )
    parser.add_argument("--version", action="version", version=f"epicordon {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(name: str, summary: str, details: str = "") -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}. {details}"
        return commands.add_parser(name, help=summary, description=description)

    init = add("init", "write a commented config and a sample plugin")
    init.add_argument("folder", nargs="?", type=Path, default=Path(), help="default: this one")
    init.add_argument(
        "--study",
        choices=_STUDIES,
        default="network",
        help="network (default): what to restrict so that any outbreak dies out; "
        "people: where to put doses so that an outbreak under way infects fewest",
    )
    init.set_defaults(command=_init)

    run = add(
        "run",
        "run the workflow in this folder",
        "It uses config.yaml or config/config.yaml, and runs the examples if there is neither. "
        "A terminal shows progress, and --printshellcmds brings back Snakemake's text on each job.",
    )
    run.add_argument(
        "arguments",
        nargs="*",
        metavar="ARGUMENT",
        help="passed to Snakemake, such as --configfile FILE, --dry-run, --cores 2 (default: all), "
        "--profile slurm or a file to build. `snakemake --help` lists them all.",
    )

    inspect = add("inspect", "show how a network file is read, and a config to start from")
    inspect.add_argument("file", type=Path, metavar="FILE", help="an edge list, matrix or graph")
    inspect.add_argument("--nodes", type=Path, metavar="FILE", help="a node table")
    inspect.add_argument(
        "--set",
        action="append",
        default=[],
        type=_setting,
        metavar="KEY=VALUE",
        help="a key of a network's config, such as columns.weight=seats; may be repeated",
    )
    inspect.set_defaults(command=_inspect)

    plugins = add("plugins", "list the cost functions, diseases and readers, or check a cost")
    plugins.set_defaults(command=_list_plugins)
    check = plugins.add_subparsers(metavar="[check NAME]").add_parser(
        "check", help="verify a cost function"
    )
    check.add_argument("name", metavar="NAME", help="the cost's name")
    check.set_defaults(command=_check_plugin)
    return parser


def _setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} has no value. Write KEY=VALUE.")
    return key.strip(), value


def _init(options: argparse.Namespace) -> int:
    sample = "plugins/sample_cost.py"
    for name, source in {"config.yaml": _STUDIES[options.study], sample: sample}.items():
        path = options.folder / name
        if path.exists():
            show(f"Kept {path}, which is already there.")
            continue
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(_STARTER / source, path)
        except OSError as error:
            raise EpicordonError(
                f"{path} cannot be written: {error.strerror}. Choose another folder."
            ) from None
        show(f"Wrote {path}")
    if options.study == "network":
        show("For a study in people, with doses and infections: `epicordon init --study people`.")
    show("Next: `epicordon run` beside config.yaml. For your own data: `epicordon inspect FILE`.")
    return 0


def _run(arguments: list[str]) -> NoReturn:
    _check_config_files(arguments)
    # Snakemake takes this process's place, so that it gets Ctrl-C and sets the exit status.
    os.execv(sys.executable, [sys.executable, "-P", "-m", "snakemake", *for_snakemake(arguments)])


def for_snakemake(arguments: list[str]) -> list[str]:
    """The user's arguments, with the Snakefile, the shipped profiles and all cores filled in."""
    given = [
        part
        for argument in arguments
        for part in (argument.split("=", 1) if argument.startswith("--profile=") else [argument])
    ]
    for place, name in enumerate(given[1:], start=1):
        if given[place - 1] == "--profile" and name == "slurm" and not _has_profile(name):
            given[place] = str(_PROFILES / name)
    cores = [] if any(map(_SETS_CORES.match, given)) else ["--cores", "all"]
    return [*cores, "--snakefile", str(bundle.SNAKEFILE), *given]


# The commands below import late, so that `--help` and `run` start at once.


def _has_profile(name: str) -> bool:
    """Whether Snakemake finds one by itself: in this folder, the user's config or the site's."""
    from snakemake.cli import get_profile_dir

    return get_profile_dir(name) is not None


def _check_config_files(arguments: list[str]) -> None:
    """Snakemake reads them before the workflow can, and answers some faults with a traceback."""
    from epicordon.settings.yaml_file import read_yaml

    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", type=Path, default=[])
    for file in parser.parse_known_args(arguments)[0].configfile:
        read_yaml(file)


def _inspect(options: argparse.Namespace) -> int:
    from epicordon.cli.inspection import inspect_network

    keys: dict[str, Any] = {}
    for key, value in options.set:
        group, _, inner = key.partition(".")
        earlier = keys[group] if isinstance(keys.get(group), dict) else {}
        keys[group] = {**earlier, inner: value} if inner else value
    show(inspect_network(options.file, nodes=options.nodes, options=keys))
    return 0


def _list_plugins(options: argparse.Namespace) -> int:
    from epicordon.cli.listing import list_plugins

    show(list_plugins())
    return 0


def _check_plugin(options: argparse.Namespace) -> int:
    from epicordon.planning.cost_check import check_report

    passed, report = check_report(options.name)
    show(report)
    return 0 if passed else 1
