def pytest_collection_modifyitems(items):
    """The browser tests come last: they are slow, and need both cores, one of which CI uses for other checks first."""
    items.sort(key=lambda item: item.path.parent.name == "browser")
