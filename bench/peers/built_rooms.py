"""How DuckDB reads the 15-minute rows of a built `generate rooms --measures`."""

from duckdb_session import quoted

GAUGES = {"Temp": 2, "Co2": 0, "Humidity": 2, "Light": 1}
DECIMALS = {gauge + end: places for gauge, places in GAUGES.items() for end in ("Min", "Max", "Avg")} | {"EnergyUse": 3}
NAMES = """TimeSlotStart LocationId TempMin TempMax TempAvg TempCnt Presence PresenceCnt Co2Min Co2Max Co2Avg Co2Cnt
    EnergyUse EnergyCnt EnergyKnownSeconds HumidityMin HumidityMax HumidityAvg HumidityCnt LightMin LightMax LightAvg
    LightCnt PresenceReadings PresenceSeconds PresenceKnownSeconds""".split()
SECONDS = [name for name in NAMES if name.endswith("Seconds")]
TYPES = (
    dict.fromkeys(NAMES, "BIGINT")
    | {"TimeSlotStart": "TIMESTAMP", "LocationId": "VARCHAR", "Presence": "BOOLEAN"}
    | {name: f"DECIMAL(18, {places})" for name, places in DECIMALS.items()}
)


def day_files(folder, form, types):
    """`types` are for text. Only JSON can be read without some of them."""
    files = f"{quoted(f'{folder}/15min/*/slots.{form}')}, hive_partitioning = false"
    if form == "json":
        return f"read_json({files}, format = 'newline_delimited', columns = {types})"
    if form == "csv":
        return f"read_csv({files}, header = true, auto_detect = false, columns = {TYPES | types})"
    return f"read_parquet({files})"


def typed(folder, form, names):
    types = {name: TYPES[name] for name in names}
    if form != "json":
        return day_files(folder, form, types)
    # A blank figure is "" in JSON.
    numbers = ", ".join(f"try_cast({name} AS {TYPES[name]}) AS {name}" for name in DECIMALS)
    return f"(SELECT * REPLACE ({numbers}) FROM {day_files(folder, form, types | dict.fromkeys(DECIMALS, 'VARCHAR'))})"
