"""Finds an installed Chromium, Chrome or Edge, so that the tests download no browser."""

import os
import shutil
from pathlib import Path

# The shell is the same engine without a browser's windows, each of which costs as much as one of our pages.
SHELL = "chromium-headless-shell"
ON_THE_PATH = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "microsoft-edge")
ON_WINDOWS = ("Google/Chrome/Application/chrome.exe", "Microsoft/Edge/Application/msedge.exe")
ON_A_MAC = ("Google Chrome", "Microsoft Edge", "Chromium")


def find_browser(whole=False):
    """Its path, or None. A measurement of what users see asks for a `whole` one."""
    places = [*([] if whole else [SHELL]), *ON_THE_PATH]
    for folder in filter(None, map(os.environ.get, ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"))):
        places += [Path(folder, name) for name in ON_WINDOWS]
    for folder in (Path("/Applications"), Path.home() / "Applications"):
        places += [folder / f"{name}.app/Contents/MacOS/{name}" for name in ON_A_MAC]
    return next(filter(None, (shutil.which(str(place)) for place in places)), None)
