"""A trace as tidy tables: CSV, Parquet, a workbook or DataFrames."""
