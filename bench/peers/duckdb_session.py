"""What the DuckDB peers of the batch jobs share."""

import duckdb

db = duckdb.connect()
db.execute("SET enable_progress_bar = false")


def quoted(text):
    """Bound parameters would be tidier, but binding one imports pandas, which takes half a second."""
    return "'" + text.replace("'", "''") + "'"


def csv(path, columns):
    return f"read_csv({quoted(path)}, header = true, auto_detect = false, columns = {columns})"


def write(output, name, query):
    db.execute(f"COPY ({query}) TO {quoted(f'{output}/{name}.csv')} (HEADER, TIMESTAMPFORMAT '%Y-%m-%dT%H:%M:%S')")


def mean(total, count):
    """The double nearest to an exact mean of hundredths: one division of two whole numbers."""
    return f"({total} * 100)::BIGINT / ({count} * 100)"
