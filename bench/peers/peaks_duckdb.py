"""The job in examples/peaks, in DuckDB. Usage: peaks_duckdb.py OUTPUT VALUES"""

import sys

from duckdb_session import csv, write

output, values = sys.argv[1:]
rows = csv(values, {"meter": "VARCHAR", "kW": "DECIMAL(9, 2)", "time": "TIMESTAMP"})
write(
    output,
    "peaks",
    f"""
    SELECT date_trunc('hour', time) AS WindowStart, meter,
        max(kW) AS Peak, quantile_disc(kW, 0.95) AS P95, count(*) AS Readings
    FROM {rows} WHERE kW > 0 GROUP BY ALL ORDER BY WindowStart, meter
    """,
)
