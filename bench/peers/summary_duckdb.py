"""`summary --every month` of a built `generate rooms --measures` in DuckDB. Usage: summary_duckdb.py OUTPUT FOLDER

It reads only the columns that it needs, with their types given. It leans on every room having rows on every day.
"""

import sys

from duckdb_session import db, quoted, write

output, folder = sys.argv[1:]
GAUGES = {"Temp": 2, "Co2": 0, "Humidity": 2, "Light": 1}
DECIMALS = {gauge + end: places for gauge, places in GAUGES.items() for end in ("Min", "Max", "Avg")} | {"EnergyUse": 3}
COLUMNS = {
    "TimeSlotStart": "TIMESTAMP",
    "LocationId": "VARCHAR",
    "Presence": "BOOLEAN",
    "PresenceSeconds": "BIGINT",
    "PresenceKnownSeconds": "BIGINT",
    "EnergyKnownSeconds": "BIGINT",
} | dict.fromkeys(DECIMALS, "VARCHAR")

db.execute("CREATE MACRO round_away(a, b) AS sign(a) * ((2 * abs(a) + b) // (2 * b))")


def quotient(dividend, divisor, places):
    units = f"round_away(({dividend} * {10**places})::BIGINT, nullif({divisor}, 0)::BIGINT)"
    return f"{units} * {10**-places:.{places}f}"


def gauge(name):
    mean = quotient(f"sum({name}Avg)", f"count({name}Avg)", GAUGES[name])
    known = quotient(f"100 * count({name}Avg)", "count(*)", 2)
    extremes = f"min({name}Min) AS {name}Min, max({name}Max) AS {name}Max"
    return f"{extremes}, {mean} AS {name}Avg, {known} AS {name}KnownPercent"


# Presence is unknown where no sensor watched.
STUFFY = "(CASE WHEN Presence OR PresenceKnownSeconds > 0 THEN Presence END AND Co2Avg > 1000)"
numbers = ", ".join(f"try_cast({name} AS DECIMAL(18, {places})) AS {name}" for name, places in DECIMALS.items())
write(
    output,
    "summary",
    f"""
    SELECT date_trunc('month', TimeSlotStart)::DATE AS PeriodStart, LocationId, 1 AS Rooms,
           day(last_day(min(TimeSlotStart))) AS Days, count(*) // 96 AS DaysBuilt, {gauge("Temp")},
           {quotient("100 * sum(PresenceSeconds)", "sum(PresenceKnownSeconds)", 2)} AS PresencePercent,
           {quotient("100 * sum(PresenceKnownSeconds)", "900 * count(*)", 2)} AS PresenceKnownPercent,
           {gauge("Co2")}, sum(EnergyUse) AS EnergyUse,
           {quotient("100 * sum(EnergyKnownSeconds)", "900 * count(*)", 2)} AS EnergyKnownPercent,
           {gauge("Humidity")}, {gauge("Light")},
           sum({STUFFY}::INTEGER) * 0.25 AS StuffyHours, count({STUFFY}) * 0.25 AS StuffyKnownHours
    FROM (SELECT * REPLACE ({numbers})
          FROM read_json({quoted(f"{folder}/15min/*/slots.json")}, format = 'newline_delimited',
                         hive_partitioning = false, columns = {COLUMNS}))
    GROUP BY 1, 2
    ORDER BY 1, length(LocationId), LocationId
    """,
)
