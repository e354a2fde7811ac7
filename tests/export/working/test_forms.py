"""A working as plain text, LaTeX and Markdown. It is written out here, so that no process is needed."""

import shutil
import subprocess

import pytest

import sse_core
from sse_core.analysis.working.model import Step, Working
from sse_core.export.working.explanation import Explanation
from sse_core.export.working.plain_math import plain_math
from sse_core.model.settings import resolve

NAME = r"\input{x} $5 & <b>Łódź 北京 ≤ ⊕ α_1 100% **"
PROBLEM = sse_core.parse(f"title: {NAME}\nparam c1 = 2\nindex i in 1..2\nlevel {NAME}\nvar q[i] >= 0\nmax -q[1] - q[2]")
STEP = Step("problem", NAME, f"{NAME} chooses.", (r"q_{1} = \frac{c_{1}}{2}", " + ".join(["c_{1}"] * 90)))
EXPLANATION = Explanation.of(PROBLEM, resolve(PROBLEM, sse_core.Settings(params={"c1": 7})), Working(steps=(STEP,)))


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (r"\frac{a - c}{2 b}", "(a - c)/(2 b)"),
        (r"\frac{\frac{a}{b}}{c} - \frac{(a - c)^{2}}{8}", "(a/b)/c - (a - c)^2/8"),
        (r"\frac{a}{b} x + y \cdot \frac{1}{2}", "(a/b) x + y * 1/2"),
        (r"\Bigl(\frac{a}{b}\Bigr)^{n - 1} x^{\frac{1}{2}}", "(a/b)^(n - 1) x^(1/2)"),
        (r"\frac{\partial^2 F_{2}}{\partial q_{2}^{2}} = -2 b \le 0", "∂^2 F_2/∂q_2^2 = -2 b <= 0"),
        (r"\max_{x}\ \mathit{unit\_cost}\,\sqrt{x + 1}", "max over x: unit_cost sqrt(x + 1)"),
        (
            r"y = \begin{cases} 0 & \text{if } x > 1 \\[4pt] 1 - x & \text{otherwise} \end{cases}",
            "y = {0 if x > 1; 1 - x otherwise}",
        ),
    ],
)
def test_plain_mathematics_keeps_its_meaning(latex, text):
    assert plain_math(latex, {}) == text


def test_the_text_spells_names_as_they_were_typed():
    assert "q[1] = c1/2" in str(EXPLANATION)


def test_users_text_is_no_markup_in_a_notebook():
    shown = EXPLANATION._repr_markdown_()
    assert r"$$ q_{1} = \frac{c_{1}}{2} $$" in shown
    assert shown.count("$") == 8 and shown.count("**") == 2 and "<b>" not in shown


def test_users_text_is_no_command_in_the_document():
    document = EXPLANATION.to_latex()
    assert r"\input" not in document and r"\textbackslash{}input\{x\} \textdollar{}5 \&" in document
    assert "c_{1} = 7" in document


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_document_compiles_and_fits_its_page(tmp_path):
    (tmp_path / "working.tex").write_text(EXPLANATION.to_latex(), encoding="utf-8")
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "working.tex"], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0 and b"Overfull" not in run.stdout, run.stdout[-2000:]
