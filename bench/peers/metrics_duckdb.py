"""Hourly averages of each metric in DuckDB. Usage: metrics_duckdb.py OUTPUT VALUES"""

import sys

from duckdb_session import csv, mean, write

output, values = sys.argv[1:]
rows = csv(values, {"Metric": "VARCHAR", "Value": "DECIMAL(9, 2)", "Timestamp": "TIMESTAMP"})
write(
    output,
    "metrics",
    f"""
    SELECT hour || ' -> ' || (hour + INTERVAL 1 HOUR) AS Timebucket, Metric, avgValue
    FROM (
        SELECT date_trunc('hour', Timestamp) AS hour, Metric, {mean("sum(Value)", "count(Value)")} AS avgValue
        FROM {rows} GROUP BY ALL
    )
    ORDER BY hour, Metric
    """,
)
