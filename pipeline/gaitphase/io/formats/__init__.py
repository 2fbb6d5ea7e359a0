"""From bytes to a table: text, workbooks, Parquet and archives."""
