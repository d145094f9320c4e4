"""What the workflow's rules call: `python -m locud.jobs JOB ARGUMENT...`. It is not public.

Each job imports only its own code, which keeps a simulation's start short.
"""

import json
import sys
from importlib import import_module
from pathlib import Path

from locud.errors import LocudError, exit_on_bad_input
from locud.files import write_text
from locud.sources import source_digest


def make(order_text: str, output: str) -> None:
    """Make features, an instance, tuned constants or a run; see `study.plan.Job`."""
    from locud.study.order import Order

    order = json.loads(order_text)
    if source_digest(*order["modules"]) != order["code"]:
        raise LocudError("The code changed after this job was planned. Start the workflow again.")
    job = import_module(order["modules"][0])
    job.make(Order(order["settings"], order["inputs"], order["digest"]), Path(output))


def download(dataset: str, request_text: str, record: str) -> None:
    """A failure is recorded, not raised, so that the other data sets go on."""
    from locud.data.download import download as fetch

    request, failure = json.loads(request_text), ""
    for earlier in Path(record).parent.glob("*.txt"):
        earlier.unlink()
    try:
        print(f"Saved {fetch(dataset, request['data'], Path(request['data_dir']))}")
    except LocudError as error:
        if request["required"]:
            raise LocudError(f"require_data is set, and {dataset} is missing. {error}") from None
        print(failure := str(error))
    write_text(Path(record), failure)


def analyse(step: str, *paths: str) -> None:
    """Call `write` in `locud/analysis/<step>.py`."""
    import_module(f"locud.analysis.{step}").write(*map(Path, paths))


if __name__ == "__main__":
    with exit_on_bad_input():
        globals()[sys.argv[1]](*sys.argv[2:])
