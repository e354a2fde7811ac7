"""The manual's examples run as written, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import sse_core
from sse_core.cli import main

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))
}
RUN_ELSEWHERE = {("docs/language.md", "python"), ("docs/uncertainty.md", "python"), ("docs/cli.md", "sh")}


def blocks(page, kind):
    found = re.findall(rf"^```{kind}\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)
    return [] if (page, kind) in RUN_ELSEWHERE else found


def commands(page):
    return re.findall(r"^(?:uv run --no-dev )?sse (solve .*)", "".join(blocks(page, "sh")), re.MULTILINE)


def prose(page):
    return re.sub(r"^```.*?^```", "", PAGES[page], flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def in_a_checkout(tmp_path, monkeypatch):
    """Whatever an example writes stays out of the real one."""
    shutil.copytree(ROOT / "problems", tmp_path / "problems")  # Windows lets few users make a link
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
@pytest.mark.usefixtures("processor_clock")
def test_python_runs_and_prints_what_its_closing_comments_say(page, in_a_checkout, capsys):
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)  # noqa: S102
        printed, promised = capsys.readouterr().out, re.search(r"(^# .*\n)*\Z", block, re.MULTILINE)[0]
        if promised:
            assert printed == re.sub("^# ", "", promised, flags=re.MULTILINE)


@pytest.mark.parametrize(("page", "command"), [(page, command) for page in PAGES for command in commands(page)])
def test_solve_commands_find_a_point(page, command, in_a_checkout):
    arguments = shlex.split(command, comments=True)
    if arguments[1].endswith(".mlp") and "/" not in arguments[1]:  # the reader has saved the page's problem
        Path(arguments[1]).write_text(blocks(page, "mlp")[0], encoding="utf-8")
    with pytest.raises(SystemExit) as exit_:
        main(arguments)
    assert exit_.value.code == 0


@pytest.mark.parametrize("text", [text for page in PAGES for text in blocks(page, "mlp")], ids=lambda text: text[:20])
def test_problems_are_read(text):
    assert sse_core.parse(text).levels


@pytest.mark.parametrize("page", PAGES)
def test_relative_links_resolve(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", re.sub("`[^`\n]+`", "", prose(page))):
        file, _, anchor = link.partition("#")
        target = ((ROOT / page).parent / file).resolve() if file else ROOT / page
        name = target.relative_to(ROOT).as_posix()
        if not target.exists() or (anchor and name in PAGES and anchor not in anchors(name)):
            broken.append(link)
    assert not broken


def test_the_api_page_lists_exactly_the_public_names():
    table = PAGES["docs/python.md"].partition("\n## ")[0].partition("|---|---|\n")[2].partition("\n\n")[0]
    listed = {name for row in table.splitlines() for name in re.findall(r"`(\w+)", row.split("|")[1])}
    assert listed == set(sse_core.__all__)
    assert all(getattr(sse_core, name).__name__ == name for name in listed)
