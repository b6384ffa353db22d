"""Warehouse amounts in Spark. Usage: warehouse_spark.py OUTPUT POSITIONS AMOUNTS"""

import sys

from pyspark.sql import functions as F
from spark_session import start, write

output, positions, amounts = sys.argv[1:]
spark = start(output)
by_position = (
    spark.read.csv(amounts, "positionId LONG, amount DECIMAL(8, 2), eventTime LONG", header=True)
    .groupBy("positionId")
    .agg(
        F.max_by("amount", "eventTime").alias("amount"),
        F.max("amount").alias("high"),
        F.min("amount").alias("low"),
        F.sum("amount").alias("total"),
        F.count("amount").alias("n"),
    )
)
totals = (
    spark.read.csv(positions, "positionId LONG, warehouse STRING, product STRING, eventTime LONG", header=True)
    .join(by_position, "positionId", "left")
    .cache()
)

statistics = [F.max("high").alias("max"), F.min("low").alias("min"), F.round(F.sum("total") / F.sum("n"), 6).alias("avg")]
write(output, "current-amounts", totals.select("positionId", "warehouse", "product", "amount").orderBy("positionId"))
for name, keys in [
    ("statistics", ["warehouse", "product"]),
    ("position-statistics", ["positionId", "warehouse", "product"]),
]:
    write(output, name, totals.groupBy(keys).agg(*statistics).orderBy(keys))
spark.stop()
