"""The paper's printed tables, computed again."""
