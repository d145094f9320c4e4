"""A script, not a shell command, because the manifest is too long for a command line."""

from pathlib import Path

from locud.study.stamps import write_stamp

write_stamp(Path(snakemake.output[0]), snakemake.params.content)  # noqa: F821
