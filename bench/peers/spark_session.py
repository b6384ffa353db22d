"""What the Spark peers share."""

import glob
import os
import shutil

from pyspark.sql import SparkSession
from pyspark.sql import functions as F


def start(output):
    return (
        SparkSession.builder.master("local[*]")
        .config("spark.driver.memory", "4g")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.driver.extraJavaOptions", "-XX:+UseParallelGC")
        .config("spark.local.dir", f"{output}/spill")
        .config("spark.sql.session.timeZone", "UTC")
        .config("spark.sql.shuffle.partitions", 4 * os.cpu_count())
        .config("spark.ui.enabled", False)
        .config("spark.ui.showConsoleProgress", False)
        .getOrCreate()
    )


def write(output, name, rows):
    """Joining the ordered parts is quicker than having one task write them all."""
    rows.write.csv(f"{output}/{name}", timestampFormat="yyyy-MM-dd'T'HH:mm:ss")
    with open(f"{output}/{name}.csv", "wb") as whole:
        whole.write((",".join(rows.columns) + "\n").encode())
        for path in sorted(glob.glob(f"{glob.escape(output)}/{name}/part-*")):
            with open(path, "rb") as part:
                shutil.copyfileobj(part, whole)


def mean(total, count):
    """The double nearest to an exact mean of hundredths: one division of two whole numbers."""
    return F.try_divide((total * 100).cast("long"), count * 100)
