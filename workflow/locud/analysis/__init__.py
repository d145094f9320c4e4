"""From run files to tables, verdicts, figures and the report. Nothing here simulates."""
