"""How each of these files spells its times."""

TIME_FORMATS = {
    "am-pm.csv": "%-m/%-d/%Y %-I:%M:%S %p",
    "month-names.csv": "%d %b %Y %H:%M:%S",
    "time-format.csv": "%m.%d.%Y %H:%M:%S",
}
