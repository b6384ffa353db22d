"""The room rollup in Spark, on every local core. Usage: rooms_spark.py DEVICES FROM UNTIL OUTPUT READINGS..."""

import glob
import shutil
import sys

from pyspark.sql import Window
from pyspark.sql import functions as F
from spark_session import start

devices, first, last, output, *readings = sys.argv[1:]
spark = start(output)

# Channels and rooms become small integers, so that the shuffle carries no strings.
channels = (
    spark.read.csv(devices, "SensorId STRING, ChannelId STRING, ChannelType STRING, LocationId STRING", header=True)
    .withColumn("channel", F.row_number().over(Window.orderBy("LocationId", "SensorId", "ChannelId")))
    .withColumn("room", F.dense_rank().over(Window.orderBy("LocationId")))
    .cache()
)
is_temperature = F.col("ChannelType") == "temperature"
temperature = F.when(F.col("is_temperature"), F.col("Value"))

# Batteries and absences change no slot, so they are dropped first. One shuffle serves the DISTINCT and the sums.
by_room = (
    spark.read.csv(readings, "SensorId STRING, ChannelId STRING, TimeStamp TIMESTAMP, Value DECIMAL(18, 6)", header=True)
    .join(F.broadcast(channels), ["SensorId", "ChannelId"])
    .where(is_temperature | ((F.col("ChannelType") == "presence") & (F.col("Value") == 1)))
    .select(
        F.expr("unix_seconds(TimeStamp) div 900").alias("slot"),
        "room",
        "channel",
        is_temperature.alias("is_temperature"),
        "TimeStamp",
        (F.col("Value") * 1_000_000).cast("long").alias("Value"),
    )
    .repartition("slot", "room")
    .distinct()
    .groupBy("slot", "room")
    .agg(
        F.min(temperature).alias("low"),
        F.max(temperature).alias("high"),
        F.sum(temperature).alias("total"),
        F.count(temperature).alias("n"),
        F.count_if(~F.col("is_temperature")).alias("present"),
    )
)

start, end = spark.sql("SELECT unix_date(date(:a)) * 96, (unix_date(date(:b)) + 1) * 96", {"a": first, "b": last}).first()
slots = (
    spark.range(start, end)
    .toDF("slot")
    .crossJoin(F.broadcast(channels.select("room", "LocationId").distinct()))
    .join(by_room, ["slot", "room"], "left")
    .fillna(0, ["n", "present"])
    .cache()
)
hours = slots.groupBy(F.expr("slot div 4 * 4").alias("slot"), "room", "LocationId").agg(
    F.min("low").alias("low"),
    F.max("high").alias("high"),
    F.sum("total").alias("total"),
    F.sum("n").alias("n"),
    F.count_if(F.col("present") > 0).alias("present"),
)


def celsius(total, n):
    """The exact mean of millionths of a degree Fahrenheit, with halves rounded away from zero."""
    above, divisor = f"({total} - 32000000L * {n})", f"(18000L * nullif({n}, 0))"
    hundredths = f"bigint(sign({above})) * ((2 * abs({above}) + {divisor}) div (2 * {divisor}))"
    return F.expr(f"coalesce(string(int({hundredths}) * 0.01), '')")


for rows, name in [(slots, "15min"), (hours, "hourly")]:
    rows.orderBy("slot", "room").select(
        F.date_format(F.timestamp_seconds(F.col("slot") * 900), "yyyy-MM-dd'T'HH:mm:ss").alias("TimeSlotStart"),
        "LocationId",
        celsius("low", 1).alias("TempMin"),
        celsius("high", 1).alias("TempMax"),
        celsius("total", "n").alias("TempAvg"),
        F.col("n").alias("TempCnt"),
        (F.col("present") > 0).alias("Presence"),
        F.col("present").alias("PresenceCnt"),
    ).write.json(f"{output}/{name}")
    # Joining the sorted parts is quicker than having one task write them all.
    with open(f"{output}/{name}.json", "wb") as whole:
        for path in sorted(glob.glob(f"{glob.escape(output)}/{name}/part-*")):
            with open(path, "rb") as part:
                shutil.copyfileobj(part, whole)

spark.stop()
