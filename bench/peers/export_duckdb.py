"""`export` of a built `generate rooms --measures` in DuckDB. Usage: export_duckdb.py TARGET FOLDER FORMAT

FORMAT is the folder's, and TARGET's name ends with the other. From one text to another, cells stay text.
"""

import sys

from built_rooms import DECIMALS, SECONDS, TYPES, day_files, typed
from duckdb_session import db, quoted

target, folder, source = sys.argv[1:]
form = target.rsplit(".", 1)[1]
TIMES = "TIMESTAMPFORMAT '%Y-%m-%dT%H:%M:%S'"
OPTIONS = {"json": f"FORMAT json, {TIMES}", "csv": f"HEADER, {TIMES}", "parquet": "FORMAT parquet"}

# A blank figure is "" in JSON. Seconds are doubles in Parquet, and all are whole here.
cells = []
if form == "parquet":
    rows = typed(folder, source, TYPES)
    cells += [f"{name}::DOUBLE AS {name}" for name in SECONDS]
else:
    rows = day_files(folder, source, TYPES | dict.fromkeys([*DECIMALS, "TimeSlotStart"], "VARCHAR"))
    cells += [f"{name}::BIGINT AS {name}" for name in SECONDS]
    if source == "json" and form == "csv":
        cells += [f"nullif({name}, '') AS {name}" for name in DECIMALS]
    if source != "json" and form == "json":
        cells += [f"coalesce({name}::VARCHAR, '') AS {name}" for name in DECIMALS]
db.execute(f"COPY (SELECT * REPLACE ({', '.join(cells)}) FROM {rows}) TO {quoted(target)} ({OPTIONS[form]})")
