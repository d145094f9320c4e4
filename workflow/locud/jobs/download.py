"""The job that fetches a rating file. A failure is recorded, so that the other data sets go on."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from locud.data.download.fetch import download
from locud.data.download.sources import request_variable
from locud.errors import LocudError, exit_on_bad_input
from locud.storage.files import write_text


def take_request(dataset: str) -> dict[str, Any]:
    """It comes in the environment, since Snakemake shows and keeps params and command lines."""
    variable = request_variable(dataset)
    if variable not in os.environ:
        raise LocudError(f"{variable} is not set. Start the download through the workflow.")
    return json.loads(os.environ.pop(variable))


def fetch(dataset: str, record: str) -> None:
    request, failure = take_request(dataset), ""
    for earlier in Path(record).parent.glob("*.txt"):
        earlier.unlink()
    try:
        print(f"Saved {download(dataset, request['data'], Path(request['data_dir']))}")
    except LocudError as error:
        if request["required"]:
            raise LocudError(f"require_data is set, and {dataset} is missing. {error}") from None
        print(failure := str(error), file=sys.stderr)
    write_text(Path(record), failure)


if __name__ == "__main__":
    with exit_on_bad_input():
        fetch(*sys.argv[1:])
