"""Every example in the manual runs, and prints what the manual says."""

import doctest
import re
import shutil
from pathlib import Path

import pytest
from command_line import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "examples" / "README.md"]
FENCE = re.compile(r"^```(python|pycon|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_session(text):
    """Of a line with several commands, only the last is run, and only if it is ours."""
    for command, expected in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
        last = command.replace("\\\n", " ").split("&&")[-1].strip().removeprefix(".venv/bin/")
        if last.startswith("ttp "):
            outcome = run(last.removeprefix("ttp "))
            printed = outcome.out + outcome.err
            assert doctest.OutputChecker().check_output(expected, printed, FLAGS), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for language, text in FENCE.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(text, names)
        elif language == "console":
            run_session(text)
        else:
            session = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            outcome = doctest.DocTestRunner(optionflags=FLAGS).run(session, clear_globs=False)
            assert outcome.failed == 0
            names = session.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
