"""The run file: the settings and every evaluation, in SQLite."""
