"""The monitor in Spark Structured Streaming: drains a topic, and writes each batch's updates as slotflow does."""

import glob
import json
import os
import sys

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

jars, address, topic, output, batch_size = sys.argv[1:]

# Spark brings its own copies of everything else that the connector depends on.
connector = [
    jar
    for name in ("spark-sql-kafka", "spark-token-provider-kafka", "kafka-clients", "commons-pool2")
    for jar in glob.glob(os.path.join(jars, name + "*.jar"))
]
spark = (
    SparkSession.builder.master("local[*]")
    .config("spark.driver.extraClassPath", os.pathsep.join(connector))
    .config("spark.ui.enabled", "false")
    .config("spark.sql.session.timeZone", "UTC")
    .config("spark.sql.shuffle.partitions", 1)
    # Otherwise late rows are judged by the watermark of the batch before.
    .config("spark.sql.streaming.statefulOperator.allowMultiple", "false")
    .config("spark.sql.streaming.noDataMicroBatches.enabled", "false")
    .getOrCreate()
)
spark.sparkContext.setLogLevel("ERROR")

TIME = "yyyy-MM-dd HH:mm:ss"
messages = (
    spark.readStream.format("kafka")
    .option("kafka.bootstrap.servers", address)
    .option("subscribe", topic)
    .option("startingOffsets", "earliest")
    .option("maxOffsetsPerTrigger", batch_size)
    .load()
)
readings = messages.select(
    F.col("key").cast("string").alias("SensorID"),
    F.from_json(F.col("value").cast("string"), "CreatedTime STRING, Reading DOUBLE").alias("fields"),
).select("SensorID", F.to_timestamp("fields.CreatedTime", TIME).alias("CreatedTime"), "fields.Reading")
maxima = (
    readings.withWatermark("CreatedTime", "30 minutes")
    .groupBy("SensorID", F.window("CreatedTime", "15 minutes", "5 minutes"))
    .agg(F.max("Reading").alias("MaxReading"))
    .select("SensorID", F.date_format("window.start", TIME), F.date_format("window.end", TIME), "MaxReading")
)


def write_batch(updates, number):
    with open(os.path.join(output, f"batch-{number:09}.json"), "w") as file:
        for sensor, start, end, reading in sorted(updates.collect()):
            shortest = int(reading) if reading.is_integer() else reading
            update = {"SensorID": sensor, "start": start, "end": end, "MaxReading": shortest}
            print(json.dumps(update, separators=(",", ":")), file=file)


(
    maxima.writeStream.outputMode("update")
    .foreachBatch(write_batch)
    .option("checkpointLocation", os.path.join(output, "checkpoint"))
    .trigger(availableNow=True)
    .start()
    .awaitTermination()
)
