"""The characters that LaTeX's commands for signs stand for."""

from sse_core.language.tokens import GREEK

SIGNS = {
    **{name: letter for letter, name in GREEK.items() if name.islower() and name != "omicron"},
    **{"Gamma": "Γ", "Delta": "Δ", "Theta": "Θ", "Lambda": "Λ", "Xi": "Ξ", "Pi": "Π", "Sigma": "Σ", "Phi": "Φ"},
    **{"Psi": "Ψ", "Omega": "Ω", "varphi": "φ", "varepsilon": "ε", "ell": "ℓ"},
    **{"le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "ne": "≠", "neq": "≠", "approx": "≈", "in": "∈", "sim": "∼"},
    **{"Rightarrow": "⇒", "implies": "⇒", "Longrightarrow": "⇒"},
    **{"Leftrightarrow": "⇔", "iff": "⇔", "Longleftrightarrow": "⇔", "to": "→"},
    **{"partial": "∂", "nabla": "∇", "infty": "∞", "forall": "∀", "sum": "Σ", "prod": "Π", "int": "∫", "pm": "±"},
    **{"times": "×", "cdot": "·", "ldots": "…", "dots": "…", "cdots": "…", "vdots": "⋮", "prec": "≺", "succ": "≻"},
    **{"preceq": "⪯", "succeq": "⪰", "lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉"},
}
