"""The yearbook: one year's figures as a page for reading and print, and as a workbook."""
