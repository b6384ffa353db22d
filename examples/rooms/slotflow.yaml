# Made-up readings of four rooms, from 2018-09-01 to 2018-09-03. The sensors of room4 never report.
rooms:
  devices: devices.csv
  readings: [readings]
  output: ../../example-output
  zone: Europe/London
