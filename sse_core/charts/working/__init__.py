"""The figures of a derivation: its steps, what a param changes, and a student's answer."""
