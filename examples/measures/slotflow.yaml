# A made-up meeting room on 2018-09-03, with a measure of each kind.
rooms:
  devices: devices.csv
  readings: [readings.csv]
  extraSlots: [daily]
  measures:
    co2: { kind: gauge, unit: ppm, decimals: 0, plausible: 300..10000 }
    energy: { kind: meter, unit: kWh }
    water: { kind: amount, unit: l, decimals: 1 }
    window: { kind: state }
    presence: { hold: 2h }
    temperature: { hold: 1h }
