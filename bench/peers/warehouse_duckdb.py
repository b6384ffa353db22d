"""Warehouse amounts in DuckDB. Usage: warehouse_duckdb.py OUTPUT POSITIONS AMOUNTS"""

import sys

from duckdb_session import csv, db, write

output, positions, amounts = sys.argv[1:]
db.execute(
    f"""
    CREATE TABLE totals AS
    FROM {csv(positions, {"positionId": "BIGINT", "warehouse": "VARCHAR", "product": "VARCHAR", "eventTime": "BIGINT"})}
    LEFT JOIN (
        SELECT positionId, arg_max(amount, eventTime) AS amount, max(amount) AS high, min(amount) AS low,
            (sum(amount) * 100)::BIGINT AS cents, count(amount) AS n
        FROM {csv(amounts, {"positionId": "BIGINT", "amount": "DECIMAL(18, 2)", "eventTime": "BIGINT"})} GROUP BY ALL
    ) USING (positionId)
    """
)

# Six decimals, with halves rounded up. No amount is negative.
statistics = "max(high) AS max, min(low) AS min, ((20000 * sum(cents) + sum(n)) // (2 * sum(n)))::BIGINT * 0.000001 AS avg"
write(output, "current-amounts", "SELECT positionId, warehouse, product, amount FROM totals ORDER BY positionId")
for name, keys in [("statistics", "warehouse, product"), ("position-statistics", "positionId, warehouse, product")]:
    write(output, name, f"SELECT {keys}, {statistics} FROM totals GROUP BY ALL ORDER BY {keys}")
