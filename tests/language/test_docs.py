"""The reference pages say what the code does."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from sse_core.language import parse
from sse_core.language.names import SETTING_KEYS
from sse_core.language.slips import likely_slips
from sse_core.model import limits
from sse_core.model.expression import ONE_ARGUMENT_FUNCTIONS
from sse_core.model.settings import CHOICES, DEFAULTS

DOCS = Path(__file__).parents[2] / "docs"
LANGUAGE = (DOCS / "language.md").read_text(encoding="utf-8")


def blocks(kind):
    return re.findall(rf"```{kind}\n(.*?)```", LANGUAGE, re.DOTALL)


def section(heading):
    return LANGUAGE.partition(f"## {heading}\n")[2].partition("\n## ")[0]


@pytest.mark.parametrize("text", blocks("mlp"), ids=lambda text: text[:20])
def test_examples_are_read_without_remark(text):
    problem = parse(text)
    assert (problem.notes, likely_slips(problem)) == ((), ())


def test_the_error_shown_is_the_error_given():
    command = [sys.executable, "-X", "utf8", "-c", *blocks("python")]
    assert [subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout] == blocks("text")


def test_each_distribution_is_read():
    examples = re.findall(r"`((\w+)\(.*?\))`", section("Random variables").partition("###")[0])
    assert len({name for _, name in examples}) == 13
    for example, name in examples:
        text = f"index s in 1..2\nparam d[s] = s, p[s] = 0.5\nrandom w ~ {example}\nlevel\nvar x binary\nmin w x"
        assert parse(text).randoms[0].distribution == name


def test_every_function_is_listed():
    assert set(ONE_ARGUMENT_FUNCTIONS) <= set(re.findall(r"\w+", section("Expressions")))


def test_every_setting_is_listed_with_its_default():
    listed = dict(re.findall(r"^\| `(\w+)` \|.*\| `?(.*?)`? \|$", section("Settings"), re.MULTILINE))
    defaults = {key: value if key in CHOICES else f"{value:g}" for key, value in DEFAULTS.items()}
    assert tuple(listed) == SETTING_KEYS
    assert defaults.items() <= listed.items()


def test_every_limit_is_listed_with_its_value():
    rows = re.findall(r"\| ([\d,.e]+) \| `(\w+)` \|", (DOCS / "limits.md").read_text(encoding="utf-8"))
    listed = {name: float(value.replace(",", "")) for value, name in rows}
    assert listed == {name: value for name, value in vars(limits).items() if name.isupper()}
