"""The methods, behind the one interface in `interface.py`. `run.py` picks one and streams its events."""
