"""Write the report: one page that holds its own figures, and needs no network or script."""

import base64
import json
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from locud.analysis.markdown_and_latex import alignment
from locud.analysis.names import CAPTIONS
from locud.analysis.results import Results
from locud.analysis.topic import Folded, Shown, from_all_topics
from locud.errors import call_with_paths
from locud.storage.files import write_text


def write(tables_dir: Path, figures_dir: Path, output_html: Path) -> None:
    results, captions = Results.of(tables_dir), json.loads((figures_dir / CAPTIONS).read_bytes())

    def rendered(block: Any) -> dict[str, Any] | None:
        """Each figure is shown once, and nothing that is empty."""
        if isinstance(block, Shown):
            if block.figure not in captions:
                return None
            png = (figures_dir / f"{block.figure}.png").read_bytes()
            image = {"data": base64.b64encode(png).decode(), "pixels": int.from_bytes(png[16:20])}
            return image | {"figure": block.figure, "caption": captions.pop(block.figure)}
        if isinstance(block, Folded | pd.DataFrame):
            summary, view = block if isinstance(block, Folded) else ("", block)
            return (
                {"summary": summary, "view": view, "sides": alignment(view)} if view.size else None
            )
        return {"text": block} if block else None

    parts: dict[str, dict[str, list[Any]]] = {}
    for section in from_all_topics("sections", results):
        if blocks := list(filter(None, map(rendered, section.blocks))):
            parts.setdefault(section.part, {}).setdefault(section.heading, []).extend(blocks)
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    environment = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html")
    write_text(output_html, page.render(parts=parts, study=results.settings("study")))


if __name__ == "__main__":
    call_with_paths(write)
