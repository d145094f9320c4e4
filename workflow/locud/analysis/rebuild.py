"""A report from CSV tables alone, such as the published ones. It skips the PDFs, to be quick."""

from pathlib import Path

from locud.analysis import figures
from locud.analysis.report import page
from locud.errors import call_with_paths


def write(tables_dir: Path, figures_dir: Path, output_html: Path) -> None:
    figures.write(tables_dir, figures_dir, ["png"])
    page.write(tables_dir, figures_dir, output_html)


if __name__ == "__main__":
    call_with_paths(write)
