"""What the pages share. Start with `state`, `sidebar`, `chart` and `text`."""
