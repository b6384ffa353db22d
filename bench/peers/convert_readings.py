"""Saves a CSV file of readings as each tool does by default. Usage: convert_readings.py FORM SOURCE FOLDER"""

import glob
import os
import shutil
import sys

from spellings import TIME_FORMATS

form, source, folder = sys.argv[1:]


def with_duckdb(name, options, cells="*"):
    from duckdb_session import csv, db, quoted

    columns = "{SensorId: 'VARCHAR', ChannelId: 'VARCHAR', TimeStamp: 'TIMESTAMP', Value: 'DOUBLE'}"
    db.execute(f"COPY (SELECT {cells} FROM {csv(source, columns)}) TO {quoted(f'{folder}/{name}')} ({options})")


def with_pyarrow(one_group):
    from pyarrow import csv, float64, parquet

    table = csv.read_csv(source, convert_options=csv.ConvertOptions(column_types={"Value": float64()}))
    parquet.write_table(table, f"{folder}/all.parquet", row_group_size=table.num_rows if one_group else None)


def with_spark():
    from spark_session import start

    work = f"{folder}/work"
    schema = "SensorId STRING, ChannelId STRING, TimeStamp TIMESTAMP, Value DOUBLE"
    start(work).read.csv(source, schema=schema, header=True).write.parquet(f"{work}/parts")
    for part in glob.glob(f"{glob.escape(work)}/parts/part-*"):
        os.rename(part, f"{folder}/{os.path.basename(part)}")
    shutil.rmtree(work)


{
    "parquet-duckdb": lambda: with_duckdb("all.parquet", "FORMAT parquet"),
    "parquet-pyarrow": lambda: with_pyarrow(one_group=False),
    "parquet-one-group": lambda: with_pyarrow(one_group=True),
    "parquet-spark": with_spark,
    "json-lines": lambda: with_duckdb("all.jsonl", "FORMAT json, TIMESTAMPFORMAT '%Y-%m-%dT%H:%M:%S'"),
    "nested-json": lambda: with_duckdb(
        "nested.jsonl",
        "FORMAT json, TIMESTAMPFORMAT '%Y-%m-%dT%H:%M:%S'",
        "{id: SensorId, channel: ChannelId} AS device, {'at': TimeStamp, value: Value} AS reading",
    ),
}.get(form, lambda: with_duckdb(f"{form}.csv", f"TIMESTAMPFORMAT '{TIME_FORMATS[f'{form}.csv']}'"))()
