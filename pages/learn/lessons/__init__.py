"""The lessons of the Learn page. Each module has a `build(control)` that asks the solver for all of its numbers."""
