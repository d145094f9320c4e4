"""The files in `released/` were written by a release, and must open in every later one."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import locud
from locud.storage import formats

RELEASED = Path(__file__).parent / "released"


@pytest.mark.parametrize("path", sorted(RELEASED.rglob("*.npz")), ids=lambda path: path.name)
def test_a_released_file_opens_whole_under_any_name(path, tmp_path):
    with np.load(path) as raw:
        arrays = dict(raw)
    header = json.loads(arrays.pop("header").tobytes())
    stored = locud.load(str(shutil.copy(path, tmp_path / "renamed.npz")))
    assert stored.kind == path.stem.split("-")[0]
    assert {"kind": stored.kind, "format": stored.format, **stored.header} == header
    np.testing.assert_equal(stored.arrays, arrays)
    as_named = shutil.copy(path, tmp_path / f"input-{header['digest']}.npz")
    assert formats.load(as_named, stored.kind)[0] == stored.header
    with pytest.raises(locud.LocudError, match="other settings than its name says"):
        formats.load(tmp_path / "renamed.npz", stored.kind)


def test_what_cannot_be_opened_is_named_and_no_deletion_is_advised(tmp_path, monkeypatch):
    (tmp_path / "notes.txt").write_text("mine")
    with monkeypatch.context() as patch:
        patch.setitem(formats.FORMATS, "novelty", 1)
        formats.save(tmp_path / "new.npz", "novelty", {}, {})
    causes = {"absent": "No such file", "notes.txt": r"not a locud file\.$", "new.npz": "Upgrade"}
    for name, cause in causes.items():
        with pytest.raises(locud.LocudError, match=f"{name}.*{cause}"):
            locud.load(tmp_path / name)
