"""The room rollup in DuckDB. Usage: rooms_duckdb.py DEVICES FROM UNTIL OUTPUT READINGS..."""

import os
import sys

import duckdb
from spellings import TIME_FORMATS

devices, first, last, output, *readings = sys.argv[1:]


def quoted(text):
    """Bound parameters would be tidier, but binding one imports pandas, which takes half a second."""
    return "'" + text.replace("'", "''") + "'"


files = f"[{', '.join(map(quoted, readings))}]"

# The planner cannot tell a CSV file's size, and would hash the readings. As written, each join hashes its small side.
db = duckdb.connect()
db.execute(
    """
    SET disabled_optimizers = 'join_order,build_side_probe_side';
    SET preserve_insertion_order = false;
    SET enable_progress_bar = false;
    """
)

# Channels and rooms become small integers, so that the large aggregates hash no strings.
db.execute(
    f"""
    CREATE TABLE channels AS
    SELECT *, row_number() OVER ()::INTEGER AS channel, dense_rank() OVER (ORDER BY LocationId)::INTEGER AS room
    FROM read_csv({quoted(devices)}, header = true, all_varchar = true)
    """
)


def wide_cells(header):
    """Only the columns that matter are converted, and their cells are numbered without hashing a name."""
    columns = {name: "TIMESTAMP" if name == "TimeStamp" else "DECIMAL(18, 6)" for name in header}
    used = db.execute("SELECT channel, ChannelId FROM channels WHERE ChannelType != 'battery'").fetchall()
    return f"""(
        SELECT TimeStamp, unnest({[channel for channel, _ in used]}) AS channel,
               unnest([{", ".join(name for _, name in used)}]) AS Value
        FROM read_csv({files}, header = true, auto_detect = false, columns = {columns})
    ) JOIN channels USING (channel)"""


def joined_readings():
    columns = "{SensorId: 'VARCHAR', ChannelId: 'VARCHAR', TimeStamp: 'TIMESTAMP', Value: 'DECIMAL(18, 6)'}"
    if readings[0].endswith(".parquet"):
        rows = f"read_parquet({files})"
    elif readings[0].endswith("nested.jsonl"):
        nested = """{device: 'STRUCT(id VARCHAR, channel VARCHAR)', reading: 'STRUCT("at" TIMESTAMP, value DOUBLE)'}"""
        rows = f"""(
            SELECT device.id AS SensorId, device.channel AS ChannelId, reading."at" AS TimeStamp, reading.value AS Value
            FROM read_json({files}, format = 'newline_delimited', columns = {nested})
        )"""
    elif readings[0].endswith(".jsonl"):
        # It reads a JSON number as a double, which is quicker to keep until the repeats are gone.
        rows = f"read_json({files}, format = 'newline_delimited', columns = {columns.replace('DECIMAL(18, 6)', 'DOUBLE')})"
    elif readings[0].endswith("campus.csv"):
        with open(readings[0]) as wide:
            return wide_cells(wide.readline().strip().split(","))
    else:
        spelling = TIME_FORMATS.get(os.path.basename(readings[0]))
        times = f", timestampformat = '{spelling}'" if spelling else ""
        rows = f"read_csv({files}, header = true, auto_detect = false, columns = {columns}{times})"
    return f"{rows} JOIN channels USING (SensorId, ChannelId)"


# Batteries and absences change no slot, so they are dropped before the costly DISTINCT.
db.execute(
    f"""
    CREATE TABLE slots AS
    WITH readings AS (
        SELECT DISTINCT channel, TimeStamp, Value
        FROM {joined_readings()}
        WHERE (ChannelType = 'temperature' AND Value IS NOT NULL) OR (ChannelType = 'presence' AND Value = 1)
    ), by_channel AS (
        SELECT channel, epoch_us(TimeStamp) // 900_000_000 AS slot,
               min(Value) AS low, max(Value) AS high, sum(Value) AS total, count(*) AS n
        FROM (SELECT * REPLACE (Value::DECIMAL(18, 6) AS Value) FROM readings) GROUP BY ALL
    ), by_room AS (
        SELECT slot, room,
               min(low) FILTER (is_temperature) AS low, max(high) FILTER (is_temperature) AS high,
               sum(total) FILTER (is_temperature) AS total, sum(n) FILTER (is_temperature) AS n,
               sum(n) FILTER (NOT is_temperature) AS present
        FROM by_channel JOIN (SELECT channel, room, ChannelType = 'temperature' AS is_temperature FROM channels)
        USING (channel) GROUP BY ALL
    )
    SELECT slot, room, (low * 1_000_000)::BIGINT AS low, (high * 1_000_000)::BIGINT AS high,
           (total * 1_000_000)::BIGINT AS total, coalesce(n, 0)::BIGINT AS n, coalesce(present, 0)::BIGINT AS present
    FROM range(epoch(DATE {quoted(first)})::BIGINT // 900, epoch(DATE {quoted(last)} + 1)::BIGINT // 900) AS grid(slot)
    CROSS JOIN (SELECT DISTINCT room FROM channels)
    LEFT JOIN by_room USING (slot, room)
    """
)

# DuckDB divides decimals as doubles, so the exact mean is taken in integers, from millionths of a degree Fahrenheit.
db.execute(
    """
    CREATE MACRO round_away(a, b) AS sign(a) * ((2 * abs(a) + b) // (2 * b));
    CREATE MACRO celsius(total, n) AS coalesce((round_away(total - 32_000_000 * n, 18_000 * n) * 0.01)::VARCHAR, '');
    CREATE VIEW hours AS
    SELECT slot // 4 * 4 AS slot, room, min(low) AS low, max(high) AS high, sum(total)::BIGINT AS total,
           sum(n)::BIGINT AS n, count(*) FILTER (present > 0) AS present
    FROM slots GROUP BY ALL;
    """
)

for table, name in [("slots", "15min"), ("hours", "hourly")]:
    db.execute(
        f"""
        COPY (
            SELECT strftime(make_timestamp(slot * 900_000_000), '%Y-%m-%dT%H:%M:%S') AS TimeSlotStart, LocationId,
                   celsius(low, 1) AS TempMin, celsius(high, 1) AS TempMax, celsius(total, n) AS TempAvg,
                   n AS TempCnt, present > 0 AS Presence, present AS PresenceCnt
            FROM {table} JOIN (SELECT DISTINCT room, LocationId FROM channels) USING (room)
            ORDER BY slot, room
        ) TO {quoted(f"{output}/{name}.json")} (FORMAT json)
        """
    )
