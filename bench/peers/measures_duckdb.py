"""The rollup of `generate rooms --measures` in DuckDB. Usage: measures_duckdb.py DEVICES FROM UNTIL OUTPUT READINGS...

It leans on what that data is like: whole seconds, no empty readings, and one channel of each measure in a room.
"""

import sys

from duckdb_session import db, quoted

devices, first, last, output, *readings = sys.argv[1:]
GAUGES = {"co2": ("Co2", 0), "humidity": ("Humidity", 2), "light": ("Light", 1)}

# The planner cannot tell a CSV file's size, and would hash the readings. As written, each join hashes its small side.
db.execute(
    f"""
    SET disabled_optimizers = 'join_order,build_side_probe_side';
    SET preserve_insertion_order = false;
    CREATE MACRO round_away(a, b) AS sign(a) * ((2 * abs(a) + b) // (2 * b));
    CREATE TYPE measure AS ENUM ('co2', 'humidity', 'light', 'temperature', 'presence', 'energy');

    CREATE TABLE channels AS
    SELECT SensorId, ChannelId, LocationId, ChannelType::measure AS measure,
           dense_rank() OVER (ORDER BY LocationId)::INTEGER AS room
    FROM read_csv({quoted(devices)}, header = true, all_varchar = true);

    CREATE TABLE readings AS
    SELECT DISTINCT room, measure, epoch_us(TimeStamp) // 1_000_000 AS t, (Value * 1_000_000)::BIGINT AS v
    FROM read_csv([{", ".join(map(quoted, readings))}], header = true, auto_detect = false, columns = {{
        SensorId: 'VARCHAR', ChannelId: 'VARCHAR', TimeStamp: 'TIMESTAMP', Value: 'DECIMAL(18, 6)'}})
    JOIN channels USING (SensorId, ChannelId);
    """
)

# Every part is a row of a room, a slot and a measure: `weight` is readings or seconds, and `total` their sum.
db.execute(
    """
    CREATE TABLE parts AS
    WITH counted AS (
        SELECT room, t // 900 AS slot, measure, count(*) AS n, count(*) FILTER (v > 0) AS ons,
               min(v) AS low, max(v) AS high, sum(v)::BIGINT AS total
        FROM readings GROUP BY ALL
    ), spans AS (
        SELECT room, measure, t, v, least(lead(t) OVER (PARTITION BY room, measure ORDER BY t),
                                          t + if(measure = 'presence', 3 * 86400, 6 * 3600)) AS until
        FROM readings WHERE measure IN ('presence', 'temperature')
    ), held AS (
        SELECT room, slot, measure, min(v) AS low, max(v) AS high,
               sum(v * seconds)::BIGINT AS total, sum(seconds)::BIGINT AS weight
        FROM (SELECT *, least(until, slot * 900 + 900) - greatest(t, slot * 900) AS seconds
              FROM (SELECT *, unnest(range(t // 900, (until - 1) // 900 + 1)) AS slot FROM spans))
        GROUP BY ALL
    ), steps AS (
        SELECT room, t, v, lead(t) OVER w AS until, lead(v) OVER w AS next
        FROM readings WHERE measure = 'energy' WINDOW w AS (PARTITION BY room ORDER BY t)
    ), used AS (
        SELECT room, slot, 'energy'::measure AS measure,
               sum(least(until, slot * 900 + 900) - greatest(t, slot * 900))::BIGINT AS weight,
               sum(round_away(v * (until - t) + (next - v) * (least(until, slot * 900 + 900) - t), (until - t) * 1000)
                 - round_away(v * (until - t) + (next - v) * (greatest(t, slot * 900) - t), (until - t) * 1000))::BIGINT AS total
        FROM (SELECT *, unnest(range(t // 900, (until - 1) // 900 + 1)) AS slot
              FROM steps WHERE next >= v AND until - t <= 7 * 86400)
        GROUP BY ALL
    )
    SELECT *, n AS weight FROM counted WHERE measure IN ('co2', 'humidity', 'light')
    UNION ALL BY NAME SELECT room, slot, measure, n, ons FROM counted WHERE measure NOT IN ('co2', 'humidity', 'light')
    UNION ALL BY NAME FROM held
    UNION ALL BY NAME FROM used;
    DROP TABLE readings;
    """
)

FIELDS = {"low": "min", "high": "max", "total": "sum", "weight": "sum", "n": "sum"}
COLUMNS = {
    f"{measure}_{field}": (aggregate, field, measure)
    for measure in [*GAUGES, "temperature", "presence", "energy"]
    for field, aggregate in FIELDS.items()
    if measure not in ("presence", "energy") or aggregate == "sum"
}
pivoted = ", ".join(f"{agg}({field}) FILTER (measure = '{of}')::BIGINT AS {name}" for name, (agg, field, of) in COLUMNS.items())
folded = ", ".join(f"{agg}({name})::BIGINT AS {name}" for name, (agg, _, _) in COLUMNS.items())
db.execute(
    f"""
    CREATE TABLE slots AS
    FROM range(epoch(DATE {quoted(first)})::BIGINT // 900, epoch(DATE {quoted(last)} + 1)::BIGINT // 900) AS grid(slot)
    CROSS JOIN (SELECT DISTINCT room FROM channels)
    LEFT JOIN (SELECT slot, room, {pivoted}, sum(ons) FILTER (measure = 'presence')::BIGINT AS ons FROM parts GROUP BY ALL)
    USING (slot, room);

    CREATE VIEW hours AS
    SELECT slot // 4 * 4 AS slot, room, {folded}, count(*) FILTER (ons > 0 OR presence_total > 0) AS ons
    FROM slots GROUP BY ALL;
    """
)


def fixed(units, decimals):
    return f"coalesce(({units} * {10**-decimals:.{decimals}f})::VARCHAR, '')"


def gauge(measure, prefix, decimals, zero=0, unit=None):
    unit = unit or 10 ** (6 - decimals)
    figures = {"Min": ("low", "1"), "Max": ("high", "1"), "Avg": ("total", f"{measure}_weight")}
    shown = [
        f"{fixed(f'round_away({measure}_{field} - {zero} * {weight}, {unit} * {weight})', decimals)} AS {prefix}{suffix}"
        for suffix, (field, weight) in figures.items()
    ]
    return f"{', '.join(shown)}, coalesce({measure}_n, 0) AS {prefix}Cnt"


co2, humidity, light = (gauge(measure, *column) for measure, column in GAUGES.items())
for table, name in [("slots", "15min"), ("hours", "hourly")]:
    db.execute(
        f"""
        COPY (
            SELECT strftime(make_timestamp(slot * 900_000_000), '%Y-%m-%dT%H:%M:%S') AS TimeSlotStart, LocationId,
                   {gauge("temperature", "Temp", 2, zero=32_000_000, unit=18_000)},
                   coalesce(ons > 0 OR presence_total > 0, false) AS Presence, coalesce(ons, 0) AS PresenceCnt,
                   {co2}, {fixed("energy_total", 3)} AS EnergyUse, coalesce(energy_n, 0) AS EnergyCnt,
                   coalesce(energy_weight, 0) AS EnergyKnownSeconds, {humidity}, {light},
                   coalesce(presence_n, 0) AS PresenceReadings, coalesce(presence_total // 1_000_000, 0) AS PresenceSeconds,
                   coalesce(presence_weight, 0) AS PresenceKnownSeconds
            FROM {table} JOIN (SELECT DISTINCT room, LocationId FROM channels) USING (room)
            ORDER BY slot, room
        ) TO {quoted(f"{output}/{name}.json")} (FORMAT json)
        """
    )
