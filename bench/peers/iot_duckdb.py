"""The IoT analysis in DuckDB. Usage: iot_duckdb.py OUTPUT READINGS"""

import sys

from duckdb_session import csv, db, mean, write

output, readings = sys.argv[1:]
columns = {
    "sensor_id": "INTEGER",
    "timestamp": "TIMESTAMP",
    "temperature": "DECIMAL(9, 2)",
    "humidity": "DECIMAL(9, 2)",
    "location": "VARCHAR",
    "sensor_type": "VARCHAR",
}
db.execute(f"CREATE TABLE readings AS FROM {csv(readings, columns)}")
for name, condition in [
    ("readings", "true"),
    ("in-range", "temperature BETWEEN 18 AND 30"),
    ("out-of-range", "temperature NOT BETWEEN 18 AND 30"),
]:
    write(output, name, f"FROM readings WHERE {condition}")

# One pass gives the pivot's cells, and the averages by location and by hour come from those.
db.execute(
    """
    CREATE TABLE cells AS
    SELECT location, hour(timestamp) AS hour_of_day, sum(temperature) AS total, count(temperature) AS n,
        sum(humidity) AS humidity_total, count(humidity) AS humidity_n
    FROM readings GROUP BY ALL
    """
)
temperature = mean("sum(total)", "sum(n)")
write(
    output,
    "location-averages",
    f"""
    SELECT location, {temperature} AS avg_temperature, {mean("sum(humidity_total)", "sum(humidity_n)")} AS avg_humidity
    FROM cells GROUP BY ALL ORDER BY avg_temperature DESC, location
    """,
)
write(output, "hourly-averages", f"SELECT hour_of_day, {temperature} AS avg_temp FROM cells GROUP BY ALL ORDER BY ALL")
write(
    output,
    "hottest-sensors",
    f"""
    SELECT *, dense_rank() OVER (ORDER BY avg_temp DESC) AS rank_temp
    FROM (SELECT sensor_id, {mean("sum(temperature)", "count(temperature)")} AS avg_temp FROM readings GROUP BY ALL)
    ORDER BY rank_temp, sensor_id LIMIT 5
    """,
)
write(
    output,
    "location-by-hour",
    f"""
    PIVOT (SELECT location, hour_of_day, {mean("total", "n")} AS mean FROM cells)
    ON hour_of_day IN {tuple(range(24))} USING first(mean) ORDER BY location
    """,
)
