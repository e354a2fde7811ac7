"""Exact forms for what is random: the deterministic equivalent that backward induction is then done on."""
