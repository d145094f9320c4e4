"""What the `locud` command makes of its words."""

import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from locud import cli


def exit_of(monkeypatch, *words):
    monkeypatch.setattr(sys, "argv", ["locud", *words])
    with pytest.raises(SystemExit) as ending:
        cli.main()
    return ending.value.code


@pytest.mark.parametrize(
    ("words", "expected", "agrees"),
    [
        ("", ([], None, None, False), True),
        ("a --sample 0 b --data-dir raw --record", (["a", "b"], 0, Path("raw"), True), False),
    ],
)
def test_verify_gets_its_arguments_and_decides_the_status(monkeypatch, words, expected, agrees):
    calls = []
    module = SimpleNamespace(verify=lambda *given: calls.append(given) or agrees)
    monkeypatch.setitem(sys.modules, "locud.publication.verify", module)
    assert exit_of(monkeypatch, "verify", *words.split()) == (0 if agrees else 1)
    assert calls == [expected]


@pytest.mark.parametrize(
    ("word", "cause"),
    [("--sample=-1", "whole number"), ("--sample=1.5", "whole number"), ("--cores", "--cores")],
)
def test_verify_refuses_a_wrong_option(monkeypatch, capsys, word, cause):
    assert exit_of(monkeypatch, "verify", word) == 2
    assert cause in capsys.readouterr().err
