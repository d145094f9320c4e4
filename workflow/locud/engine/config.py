"""The config of a `snakemake` command, from its files, its flags and its profiles."""

import re
import sys
from typing import Any

from snakemake.common.configfile import load_configfile
from snakemake.logging import logger
from snakemake.utils import update_config

from locud.config.checks import check_config
from locud.config.flags import refuse_dropped
from locud.config.settings import Config
from locud.config.text import read_file, read_setting
from locud.data.download.sources import addresses, host_alone
from locud.engine.patches import add_profiles_config
from locud.errors import LocudError, exit_on_bad_input
from locud.paths import DEFAULT_CONFIG

WEB_ADDRESS = re.compile(r"https?://\S+", re.IGNORECASE)


@exit_on_bad_input()
def checked_config(workflow: Any) -> Config:
    if not workflow.modifier.is_main_snakefile():
        raise LocudError(
            "locud cannot be a Snakemake module. Call `locud reproduce` from a rule instead."
        )
    refuse_dropped(sys.argv[1:])
    add_profiles_config(workflow.config_settings)
    config = check_config(read_config(workflow.config_settings))
    keep_secrets(workflow.config)
    return config


def read_config(given: Any) -> dict[str, Any]:
    """The merged config. `given` is Snakemake's `workflow.config_settings`."""
    layers = [] if given.replace_workflow_config else [read_file(DEFAULT_CONFIG)]
    files = [file for file in given.configfiles if file.is_file() or not file.exists()]
    for file in files:
        layer = read_file(file)
        layers.append(load_configfile(file) if "__use_yte__" in layer else layer)
    layers += [read_setting(entry) for entry in given.config_args]
    if files != list(given.configfiles):  # A pipe can be read only once.
        layers.append(given.overwrite_config)
    config: dict[str, Any] = {}
    for layer in layers:
        update_config(config, layer)
    return config


def keep_secrets(config: dict[str, Any]) -> None:
    """An address may hold a token, and Snakemake shows and keeps its config and command line."""
    for data in config["data"].values():
        if data and data.get("source"):
            data["source"] = [host_alone(address) for address in addresses(data)]

    def hide_in_command_line(record: Any) -> bool:
        if hasattr(record, "snakemake_version"):
            record.cmd = WEB_ADDRESS.sub(lambda found: host_alone(found[0]), record.cmd)
        return True

    logger.addFilter(hide_in_command_line)
