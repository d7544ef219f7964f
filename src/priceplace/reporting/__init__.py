"""Reports, the workbook, and what a command prints."""
