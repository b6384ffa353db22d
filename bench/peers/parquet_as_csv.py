"""Lets the rows of two writers' Parquet files be compared. Usage: parquet_as_csv.py SOURCE TARGET"""

import sys

from duckdb_session import db, quoted

source, target = sys.argv[1:]
db.execute(f"COPY (FROM read_parquet({quoted(source)})) TO {quoted(target)} (HEADER)")
