"""The config of a `snakemake` command, from its files and its flags."""

from typing import Any

from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

from locud.config.text import read_file, read_setting
from locud.paths import DEFAULT_CONFIG


def read_config(given: Any) -> dict[str, Any]:
    """The merged config. `given` is Snakemake's `workflow.config_settings`."""
    layers = [] if given.replace_workflow_config else [read_file(DEFAULT_CONFIG)]
    if all(file.is_file() for file in given.configfiles):
        for file in given.configfiles:
            layer = read_file(file)
            layers.append(load_configfile(file) if "__use_yte__" in layer else layer)
        layers += [read_setting(entry) for entry in given.config_args]
    else:  # A pipe can be read only once.
        layers.append(given.overwrite_config)
    config: dict[str, Any] = {}
    for layer in layers:
        update_config(config, layer)
    return config
