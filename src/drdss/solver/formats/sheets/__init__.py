"""Spreadsheets: a whole case as a workbook or CSV files, and tables laid over a network."""
