"""The config of a run, from what Snakemake was given."""

import sys
from pathlib import Path
from typing import Any

from epicordon.base.errors import EpicordonError
from epicordon.plugin.registry import hold_plugins
from epicordon.settings.config import Config
from epicordon.settings.loading import check_files, load_config


def checked_config(workflow: Any, config: dict[str, Any]) -> Config:
    """Takes the Snakefile's globals of these names. A faulty config ends the run here."""
    if not workflow.is_main_process:
        # A cluster job has its ticket, and the config may have changed since that was written.
        return Config.model_construct(networks={})
    try:
        hold_plugins()
        return _settings(workflow, config)
    except EpicordonError as error:
        # Snakemake would wrap an exception in a traceback.
        sys.exit(f"Error: {error}")


def _settings(workflow: Any, config: dict[str, Any]) -> Config:
    if not workflow.modifier.is_main_snakefile():
        # The importing workflow's own rules may make any file, so Snakemake checks for those.
        return Config.checked(config, "the config given to the epicordon module")
    given = workflow.config_settings
    settings = load_config([Path(file) for file in given.configfiles], given.config or {})
    check_files(settings)
    config.update(settings.model_dump(mode="json"))  # For `snakemake --report`.
    return settings
