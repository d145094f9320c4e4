"""A download's address may hold a password or a token, and Snakemake shows and keeps much."""

import logging
import re
from typing import Any

from locud.data.download.sources import addresses, host_alone

WEB_ADDRESS = re.compile(r"https?://\S+", re.IGNORECASE)


def hide_sources(config: dict[str, Any]) -> None:
    """Snakemake copies its config into the scripts that it runs, so leave it only the hosts."""
    for data in config["data"].values():
        if data and data.get("source"):
            data["source"] = [host_alone(address) for address in addresses(data)]


def hide_command_line(record: Any) -> bool:
    """A filter for Snakemake's logger, whose first record repeats any `--config`."""
    if hasattr(record, "snakemake_version"):
        record.cmd = WEB_ADDRESS.sub(lambda found: host_alone(found[0]), record.cmd)
    return True


def keep_secrets(config: dict[str, Any], logger: logging.Logger) -> None:
    hide_sources(config)
    logger.addFilter(hide_command_line)
