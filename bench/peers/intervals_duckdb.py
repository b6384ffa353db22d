"""Half-hourly amounts, spread over slots. Usage: intervals_duckdb.py LAYOUT DEVICES FROM UNTIL OUTPUT READINGS

It leans on what that data is like: no half hour is missing or repeated, and a room has one meter.
"""

import sys

from duckdb_session import csv, db, quoted, write

layout, devices, first, last, output, readings = sys.argv[1:]
KWH = "'DECIMAL(9, 3)'"

if layout == "day-rows":
    cells = [f"h{at}" for at in range(48)]
    source = csv(readings, f"{{SensorId: 'VARCHAR', Date: 'DATE', {', '.join(f'{cell}: {KWH}' for cell in cells)}}}")
    halves = f"epoch(Date)::BIGINT // 1800 + unnest(range(48)) AS half, unnest([{', '.join(cells)}]) AS kwh"
else:
    source = csv(readings, f"{{SensorId: 'VARCHAR', Until: 'TIMESTAMP', Value: {KWH}}}")
    halves = "epoch_us(Until) // 1_800_000_000 - 1 AS half, Value AS kwh"

db.execute(
    f"""
    SET disabled_optimizers = 'join_order,build_side_probe_side';
    CREATE TABLE devices AS FROM read_csv({quoted(devices)}, header = true, all_varchar = true);
    CREATE TYPE room AS ENUM (SELECT DISTINCT LocationId FROM devices ORDER BY ALL);
    CREATE TABLE halves AS
    SELECT room, half::INTEGER AS half, (kwh * 1000)::INTEGER AS wh
    FROM (SELECT LocationId::room AS room, {halves} FROM {source} JOIN devices USING (SensorId))
    WHERE half >= epoch(DATE {quoted(first)}) // 1800 AND half < epoch(DATE {quoted(last)} + 1) // 1800;
    """
)

SLOTS = {
    "15min": """SELECT 2 * half + part AS slot, room, (wh + 1 - part) // 2 AS wh, 1 - part AS n, 900 AS seconds
                FROM halves, (VALUES (0), (1)) AS parts(part)""",
    "hourly": """SELECT half // 2 * 4 AS slot, room, sum(wh)::INTEGER AS wh, count(*) AS n, 1800 * count(*) AS seconds
                 FROM halves GROUP BY ALL""",
}
for name, slots in SLOTS.items():
    write(
        output,
        name,
        f"""
        SELECT make_timestamp(slot * 900_000_000::BIGINT) AS TimeSlotStart, room AS LocationId,
               NULL AS TempMin, NULL AS TempMax, NULL AS TempAvg, 0 AS TempCnt, false AS Presence, 0 AS PresenceCnt,
               wh * 0.001 AS EnergySum, n AS EnergyCnt, seconds AS EnergyKnownSeconds
        FROM ({slots}) ORDER BY slot, room
        """,
    )
