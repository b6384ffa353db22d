import { isRenamed, isSerialNumber } from '../../pipelines/rooms/near-names';

test.each([
  ['T2', ['T2_new', 'new T2', 'T2 (2)', 'T02'], ['T3', 'T21', 'T', 'Battery']],
  ['Temp', ['Temperature', 'TempNew', 'Room temp'], ['Attempts', 'Time', 'RH']],
  ['Humidity', ['Humidty', 'Hum'], ['Turbidity']],
  ['RH', ['RH_1'], ['pH', 'RHS']],
])('a column may be %s under another name', (listed, renamed, others) => {
  expect([...renamed, ...others].filter((name) => isRenamed(listed, name))).toEqual(renamed);
});

test('a serial number is told from a name', () => {
  const serials = ['A4C138', '20481734', 'a4:c1:38:0f:ee:ab', 'SN-00417'];
  expect([...serials, 'freezer', 'S2', 'room 101', 'facade'].filter(isSerialNumber)).toEqual(serials);
});
