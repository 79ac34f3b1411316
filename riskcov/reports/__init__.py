"""Results as people read them: tables, figures, and the files of a report."""
