"""What makes a project of a study: several files, a table of targets, variants and notes."""
