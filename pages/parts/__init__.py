"""What the pages share. Start with `state`, `sidebar`, `jobs`, `chart` and `text`."""
