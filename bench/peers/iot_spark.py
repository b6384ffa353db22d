"""The IoT analysis in Spark. Usage: iot_spark.py OUTPUT READINGS"""

import sys

from pyspark.sql import Window
from pyspark.sql import functions as F
from spark_session import mean, start, write

output, path = sys.argv[1:]
spark = start(output)
schema = (
    "sensor_id INT, timestamp TIMESTAMP, temperature DECIMAL(8, 2), humidity DECIMAL(8, 2), "
    "location STRING, sensor_type STRING"
)
readings = spark.read.csv(path, schema, header=True).cache()
is_in_range = F.col("temperature").between(18, 30)
write(output, "readings", readings)
write(output, "in-range", readings.where(is_in_range))
write(output, "out-of-range", readings.where(~is_in_range))

# One pass gives the pivot's cells, and the averages by location and by hour come from those.
cells = (
    readings.groupBy("location", F.hour("timestamp").alias("hour_of_day"))
    .agg(
        F.sum("temperature").alias("total"),
        F.count("temperature").alias("n"),
        F.sum("humidity").alias("humidity_total"),
        F.count("humidity").alias("humidity_n"),
    )
    .cache()
)
temperature = mean(F.sum("total"), F.sum("n"))
humidity = mean(F.sum("humidity_total"), F.sum("humidity_n"))
locations = cells.groupBy("location").agg(temperature.alias("avg_temperature"), humidity.alias("avg_humidity"))
write(output, "location-averages", locations.orderBy(F.desc("avg_temperature"), "location"))
write(output, "hourly-averages", cells.groupBy("hour_of_day").agg(temperature.alias("avg_temp")).orderBy("hour_of_day"))
sensors = (
    readings.groupBy("sensor_id")
    .agg(mean(F.sum("temperature"), F.count("temperature")).alias("avg_temp"))
    .withColumn("rank_temp", F.dense_rank().over(Window.orderBy(F.desc("avg_temp"))))
)
write(output, "hottest-sensors", sensors.orderBy("rank_temp", "sensor_id").limit(5))
pivot = cells.groupBy("location").pivot("hour_of_day", list(range(24))).agg(temperature)
write(output, "location-by-hour", pivot.orderBy("location"))
spark.stop()
