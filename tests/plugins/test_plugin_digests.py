"""A plug-in's digest covers all that it loads."""

import pytest

from locud.errors import LocudError
from locud.plugins.digests import plugin_digest

PLUG_IN = {
    "mine.py": "import helper, json\ndef later():\n    from tools.deep import thing\n",
    "helper.py": "import mine\nfrom second import x\n",
    "second.py": "x = 1\n",
    "tools/__init__.py": "",
    "tools/deep.py": "from . import sibling\nfrom .other import thing\n",
    "tools/sibling.py": "",
    "tools/other.py": "thing = 1\n",
    "tools/unused.py": "",
    "unused.py": "",
}


def lay_out(folder):
    (folder / "tools").mkdir(parents=True)
    for name, text in PLUG_IN.items():
        (folder / name).write_text(text)
    return folder / "mine.py"


@pytest.mark.parametrize("edited", PLUG_IN)
def test_a_plug_in_counts_with_all_that_it_imports_from_beside_it(tmp_path, edited):
    before, file = plugin_digest(lay_out(tmp_path / "a")), lay_out(tmp_path / "b")
    (file.parent / edited).write_text(PLUG_IN[edited] + "# A comment.\n")
    assert plugin_digest(file) == before
    (file.parent / edited).write_text(PLUG_IN[edited] + "more = 1\n")
    assert (plugin_digest(file) == before) == ("unused" in edited)


def test_a_broken_plug_in_has_a_digest_and_an_absent_one_is_named(tmp_path):
    (tmp_path / "mine.py").write_text("def (")
    assert len(plugin_digest(tmp_path / "mine.py")) == 16
    with pytest.raises(LocudError, match=r"Cannot read .*absent\.py"):
        plugin_digest(tmp_path / "absent.py")
