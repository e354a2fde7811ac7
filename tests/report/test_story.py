import pytest

from sse_core import gallery, parse
from sse_core.report.story import setting

LEVEL = "level A\nvar x in [0, 9]\nmin x\n"


@pytest.mark.parametrize(
    ("lines", "told"),
    [
        (["One.", "Two.", "Outcome: three.", "Four."], "One.\nTwo."),
        (["OUTCOME : all of it"], ""),
        (["The outcome: unknown.", "Outcomes vary."], "The outcome: unknown.\nOutcomes vary."),
    ],
)
def test_the_setting_ends_at_a_line_that_starts_the_outcome(lines, told):
    problem = parse("".join(f"about: {line}\n" for line in lines) + LEVEL)
    assert setting(problem) == told
    assert problem.about == "\n".join(lines)


def test_a_constraint_may_still_be_called_outcome():
    assert len(parse(LEVEL + "s.t.\noutcome: x >= 4").players[0].constraints) == 1


def test_every_gallery_story_has_a_setting_and_an_outcome():
    for entry in gallery.entries():
        assert setting(entry.problem) not in ("", entry.problem.about), entry.key
