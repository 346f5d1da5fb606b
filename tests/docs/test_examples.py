"""Each page's code blocks, run in order in an empty folder.

A block with `<!-- file: NAME -->` before it, or `# file: NAME` as its first line, is saved.
Shell, Python and configs are run, unless `<!-- not tested: REASON -->` comes before them.
"""

import os
import re
import sys
from pathlib import Path

import pytest

from workflow_runs import CHECKOUT, run_command, run_workflow

PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]
_BLOCK = re.compile(r"^(?:<!-- (.*) -->\n)?```(\w*)\n((?s:.*?))^```$", re.MULTILINE)


def blocks(page):
    """The language, the file's name if it has one, and the text."""
    for remark, language, text in _BLOCK.findall(page.read_text(encoding="utf-8")):
        if language != "text" and not remark.startswith("not tested: "):
            named = re.match(r"(?:# )?file: (.+)", remark or text)
            yield language, named and named[1], text


def is_set_up(text):
    return ".venv/" in text


def test_the_readmes_set_up_commands_are_the_ones_that_ci_runs():
    commands = [text for _, _, text in blocks(PAGES[0]) if is_set_up(text)]
    script = (CHECKOUT / ".ci/run").read_text()
    assert len(commands) == 2
    assert [command for command in commands if f"\n{command}" not in script] == []


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if any(blocks(p))], ids=lambda page: page.stem)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    has_commands = any(language == "sh" and " run" in text for language, _, text in blocks(page))
    for language, name, text in blocks(page):
        if name:
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        if language == "yaml" and not (name and has_commands):
            (tmp_path / "example.yaml").write_text(text, encoding="utf-8")
            run = run_workflow(tmp_path, "--configfile", "example.yaml")
            assert "Open results/report.html" in run.output
        elif language == "sh" and not is_set_up(text):
            run_command(["bash", "-euc", text], tmp_path)
        elif language == "python" and not name:
            printed = run_command([sys.executable, "-c", text], tmp_path).output.splitlines()
            assert set(re.findall(r"^print\(.*\)  # (.*)", text, re.MULTILINE)) <= set(printed)
        else:
            assert name or is_set_up(text), f"nothing tests this block:\n{text}"
