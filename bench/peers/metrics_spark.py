"""Hourly averages of each metric in Spark. Usage: metrics_spark.py OUTPUT VALUES"""

import sys

from pyspark.sql import functions as F
from spark_session import mean, start, write

output, values = sys.argv[1:]
spark = start(output)
buckets = (
    spark.read.csv(values, "Metric STRING, Value DECIMAL(8, 2), Timestamp TIMESTAMP", header=True)
    .groupBy(F.window("Timestamp", "1 hour"), "Metric")
    .agg(mean(F.sum("Value"), F.count("Value")).alias("avgValue"))
    .orderBy("window.start", "Metric")
    .select(F.concat_ws(" -> ", "window.start", "window.end").alias("Timebucket"), "Metric", "avgValue")
)
write(output, "metrics", buckets)
spark.stop()
