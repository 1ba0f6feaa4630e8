"""Everything that comes out of a run: text for the terminal, files, figures and the report."""
