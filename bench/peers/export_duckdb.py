"""`export` of a built `generate rooms --measures` in DuckDB. Usage: export_duckdb.py TARGET FOLDER FORMAT

FORMAT is the folder's, and TARGET's name ends with the other. From one text to another, cells stay text.
"""

import sys

from built_rooms import DECIMALS, TYPES, day_files, typed
from duckdb_session import db, quoted

target, folder, source = sys.argv[1:]
form = target.rsplit(".", 1)[1]
TIMES = "TIMESTAMPFORMAT '%Y-%m-%dT%H:%M:%S'"
OPTIONS = {"json": f"FORMAT json, {TIMES}", "csv": f"HEADER, {TIMES}", "parquet": "FORMAT parquet"}

if form == "parquet":
    rows = typed(folder, source, TYPES)
else:
    rows = day_files(folder, source, TYPES | dict.fromkeys([*DECIMALS, "TimeSlotStart"], "VARCHAR"))
    # A blank figure is "" in JSON.
    if (source == "json") != (form == "json"):
        cell = "nullif({0}, '') AS {0}" if source == "json" else "coalesce({0}::VARCHAR, '') AS {0}"
        rows = f"(SELECT * REPLACE ({', '.join(map(cell.format, DECIMALS))}) FROM {rows})"
db.execute(f"COPY (FROM {rows}) TO {quoted(target)} ({OPTIONS[form]})")
