"""Write the report: one page that holds its own figures, and needs no network or script."""

import base64
import re
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from locud.analysis.answers.tables import ORIGIN_NOTES
from locud.analysis.claims.catalogue import CLAIMS, OUT_OF_SCOPE
from locud.analysis.folder import (
    Tables,
    apart_from_extension,
    distinct,
    of_main,
    read_tables,
    where,
)
from locud.analysis.plots.captions import CAPTIONS
from locud.analysis.report.details import (
    constants_view,
    edge_warnings,
    extension_view,
    pattern_summary,
    pattern_view,
    settings_view,
    stress_view,
)
from locud.analysis.report.probes import ANSWERS, ranking_view, ranking_views
from locud.analysis.report.summary import (
    MARKS,
    claim_sections,
    mechanism_view,
    verdict_grid,
)
from locud.analysis.report.views import (
    auc_view,
    datasets_view,
    detection_view,
    regret_view,
    table_one_view,
    titles,
)
from locud.analysis.terms import BEYOND, EXTENSION, PROTOCOLS, figure_of, is_extension
from locud.errors import call_with_paths
from locud.storage.files import write_text


def write(tables_dir: Path, figures_dir: Path, output_html: Path) -> None:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["marked_up"] = marked_up
    figures = {
        path.stem: {
            "data": base64.b64encode(path.read_bytes()).decode(),
            "caption": CAPTIONS.get(path.stem, CAPTIONS["experiment"]),
        }
        for path in sorted(figures_dir.glob("*.png"))
    }
    page = environment.get_template("report.html")
    write_text(output_html, page.render(figures=figures, **contents(read_tables(tables_dir))))


def marked_up(text: str) -> Markup:
    """The answers' two kinds of Markdown as HTML. All else stays text."""
    html = re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text)))
    return Markup(re.sub(r"\*([^*]+)\*", r"<em>\1</em>", html))


def contents(tables: Tables) -> dict[str, Any]:
    claims, regret, detection = tables["claims"], tables["regret"], of_main(tables["detection"])
    return {
        "study": dict(settings_view(tables, "study")),
        "is_reduced": len(where(tables["notes"], topic="scale")) > 0,
        "notes": tables["notes"].to_dict("records"),
        "titles": titles(tables),
        "protocols": distinct(claims["protocol"]),
        "datasets": distinct(claims["dataset"]),
        "claims": CLAIMS,
        "out_of_scope": OUT_OF_SCOPE,
        "rankings": ranking_views(tables),
        "has_own": len(where(regret, role="own")) > 0,
        "marks": MARKS,
        "grid": verdict_grid(claims),
        "answers": tables["answers"].to_dict("records"),
        "origin_notes": ORIGIN_NOTES,
        "main_claims": tables["main_claims"].to_dict("records"),
        "table_one": table_one_view(tables),
        "meanings": PROTOCOLS,
        "mechanism": mechanism_view(tables),
        "claim_sections": claim_sections(tables),
        "regret": regret_view(tables, regret[regret["policy"] != EXTENSION]),
        "auc": auc_view(tables, apart_from_extension(tables["auc"])),
        "detection": detection_view(tables, apart_from_extension(detection)),
        "pattern_summary": pattern_summary(tables),
        "pattern": pattern_view(tables),
        "experiments": experiments(tables),
        "has_extension": len(where(tables["runs"], policy=EXTENSION)) > 0,
        "extension": extension_view(tables),
        "extension_regret": regret_view(tables, where(regret, policy=EXTENSION)),
        "extension_detection": detection_view(tables, where(detection, policy=EXTENSION)),
        "inputs": datasets_view(tables),
        "constants": constants_view(tables),
        "edge_warnings": edge_warnings(tables),
        "settings": {name: settings_view(tables, name) for name in ("world", "tuning", "version")},
    }


def experiments(tables: Tables) -> list[dict[str, Any]]:
    found = []
    for name, cases in tables["cases"].groupby("experiment", sort=False):
        results = where(tables["experiments"], experiment=name)
        fixed = where(cases, mode="set").drop_duplicates("setting")
        if name != "main" or (cases["case"] != "").any():
            found.append(
                {
                    "name": name,
                    "title": cases["title"].iloc[0],
                    "figure": figure_of(name),
                    "section": section_of(name, distinct(results["policy"])),
                    "answer": ANSWERS[name](tables) if name in ANSWERS else None,
                    "seeds": results["seeds"].max(),
                    "fixed": list(fixed["setting"] + " = " + fixed["value"]),
                    "views": experiment_views(tables, name),
                }
            )
    return found


def section_of(name: str, policies: list[str]) -> str:
    return "beyond" if name in BEYOND else "extension" if is_extension(name, policies) else "probes"


def experiment_views(tables: Tables, name: str) -> dict[str, Any]:
    if name == "stress":
        return {"Final regret and detection": stress_view(tables)}
    results, found, ranking = (
        where(tables[table], experiment=name) for table in ("experiments", "detection", "ranking")
    )
    if len(where(tables["real_labels"], experiment=name)):  # A log offers no choice to regret.
        results = results.iloc[:0]
    ratios = results.dropna(subset="over_random")
    return {
        "Final regret": regret_view(tables, results),
        "Regret over a random policy's": regret_view(tables, ratios, "over_random"),
        "Ranking": ranking_view(ranking, with_place=True),
        "Detection at the last checkpoint": detection_view(tables, found),
    }


if __name__ == "__main__":
    call_with_paths(write)
