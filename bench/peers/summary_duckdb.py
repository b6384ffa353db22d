"""`summary --every month` of a built `generate rooms --measures` in DuckDB. Usage: summary_duckdb.py TARGET FOLDER FORMAT

It reads only the columns that it needs, with their types given. It leans on every room having rows on every day.
"""

import sys

from built_rooms import DECIMALS, GAUGES, typed
from duckdb_session import db, quoted

target, folder, form = sys.argv[1:]
COLUMNS = "TimeSlotStart LocationId Presence PresenceSeconds PresenceKnownSeconds EnergyKnownSeconds".split()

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
query = f"""
    SELECT date_trunc('month', TimeSlotStart)::DATE AS PeriodStart, LocationId, 1 AS Rooms,
           day(last_day(min(TimeSlotStart))) AS Days, count(*) // 96 AS DaysBuilt, {gauge("Temp")},
           {quotient("100 * sum(PresenceSeconds)", "sum(PresenceKnownSeconds)", 2)} AS PresencePercent,
           {quotient("100 * sum(PresenceKnownSeconds)", "900 * count(*)", 2)} AS PresenceKnownPercent,
           {gauge("Co2")}, sum(EnergyUse) AS EnergyUse,
           {quotient("100 * sum(EnergyKnownSeconds)", "900 * count(*)", 2)} AS EnergyKnownPercent,
           {gauge("Humidity")}, {gauge("Light")},
           sum({STUFFY}::INTEGER) * 0.25 AS StuffyHours, count({STUFFY}) * 0.25 AS StuffyKnownHours
    FROM {typed(folder, form, [*COLUMNS, *DECIMALS])}
    GROUP BY 1, 2
    ORDER BY 1, length(LocationId), LocationId
    """
db.execute(f"COPY ({query}) TO {quoted(target)} (HEADER)")
