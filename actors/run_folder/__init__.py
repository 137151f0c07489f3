"""The run folder: the resolved scenario, `summary.json`, and four tables in Parquet parts."""
