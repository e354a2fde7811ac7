"""Ways to take a problem or a run elsewhere: links, saved runs, tables, a snippet and a handout."""
