from functools import cache

import pytest
from streamlit.components.v2 import manifest_scanner

_scan_once = cache(manifest_scanner.scan_component_manifests)


@pytest.fixture(autouse=True)
def components_scanned_once(monkeypatch):
    """Each new `AppTest` reads the metadata of every installed package, which takes longer than most pages do."""
    monkeypatch.setattr(manifest_scanner, "scan_component_manifests", _scan_once)
