import { guessPatterns } from '../../features/init/guess/paths';
import { ChannelProfile } from '../../features/init/guess/profile';
import { guessSite } from '../../features/init/guess/site';
import { Mark } from '../../model/cells';
import { isPathPattern, matchPattern } from '../../model/settings/path-pattern';

const MINUTE = 60_000;
const WORDS = { on: Mark.yes, off: Mark.no, '': Mark.empty, heat: Mark.bad };

/** `name` is `sensor/channel`, or a sensor alone. Values are a minute apart, unless `minutes` says when. */
function profile(name, values, minutes = values.map((_, at) => at)) {
  const [sensor, channel = ''] = name.split(/\/(.*)/s);
  const one = new ChannelProfile(sensor, channel);
  for (const [at, value] of values.entries()) one.add(minutes[at] * MINUTE, WORDS[value] ?? value * 1e6);
  return one;
}

test.each([
  ['a/pir', [0, 0, 12.5, 30], 'presence'],
  ['a/Temperature', [0, 1, 0], 'temperature', 'C'],
  ['a/Temperature_Fahrenheit', [20.5], 'temperature', 'F'],
  ['a/roomTemp2', [68.5], 'temperature', 'F'],
  ['a/Temp', [293.15], 'temperature', 'K'],
  ['a/Probe 1 (°C)', [50], 'temperature', 'C'],
  ['a/Relative_Humidity', [21.5], 'humidity'],
  ['a/S5_CO2', [400], 'co2'],
  ['a/PM2.5(µg/m³)', [0, 1], 'pm25'],
  ['a/Import T1 kWh', [1, 2, 3], 'import'],
  ['sensor.motion_sensor_temperature', [20], 'temperature', 'C'],
  ['sensor.temperature_sensor_battery', [20], 'battery'],
  ['a/ch1', [67.5, 68], 'temperature', 'F'],
  ['a/ch3', [0, 1], 'presence'],
  ['a/ch4', [45.5, 46], 'unknown'],
  ['a/Valve', [20.5, 21], 'unknown'],
  ['a/HumidityRatio', [0.004], 'unknown'],
  ['a/Outdoor Temp', [20], 'unknown'],
  ['outside/temp', [20], 'unknown'],
  ['a/Zone Temp Setpoint', [20], 'unknown'],
  ['a/targetTemperature', [20], 'unknown'],
  ['a/Water temp', [20], 'unknown'],
  ['a/Dew point (°C)', [20], 'unknown'],
  ['a/energy', [3, 1, 2, 0], 'unknown'],
  ['a/Energy usage', [0.2, 0.3, 0.5], 'unknown'],
  ['a/Energy usage', [800.2, 800.3, 800.5], 'energy'],
  ['light.kitchen', ['on', 'off'], 'unknown'],
  ['switch.fan', ['on', 'off'], 'unknown'],
  ['climate.temp', ['heat'], 'unknown'],
])('%s with %j is %s', (name, values, type, unit = undefined) => {
  const [device] = guessSite([profile(name, values)]).devices;
  expect([device.type, device.unit]).toEqual([type, unit]);
  if (type === 'unknown' || name.includes('/ch')) expect(device.doubt).toEqual(expect.any(String));
});

test('channels that could not be pooled with the others are unknown', () => {
  const channels = { temp: [20], ch2: [21.5], 'Power (W)': [5], 'Power (kW)': [5] };
  const { devices, measures } = guessSite(Object.entries(channels).map(([id, values]) => profile(`a/${id}`, values)));
  expect(devices.map(({ type }) => type)).toEqual(['temperature', 'unknown', 'power', 'unknown']);
  expect(measures).toEqual({ power: { kind: 'gauge', unit: 'W' } });
});

const rising = (step) => [0, 1, 2, 3].map((n) => 100 + n * step);

test.each([
  [{ temp_north: [20], temp_south: [21], Temp2: [22] }, 'temp_north temp_south Temp2'],
  [{ 'WB (°C)': [15], Temperature: [20] }, 'Temperature'],
  [{ desk_temp: [25], temp: [20] }, 'temp'],
  [{ Occupancy_Count: [0, 3], S6_PIR: [0, 1], S7_PIR: [1, 0] }, 'S6_PIR S7_PIR'],
  [{ energy: rising(3), energy_phase_a: rising(1), energy_phase_b: rising(2) }, 'energy_phase_a energy_phase_b'],
  [{ energy: rising(3), energy_1: rising(1), energy_2: rising(2) }, 'energy_1 energy_2'],
  [{ energy: rising(5), energy_1: rising(1), energy_2: rising(2) }, 'energy energy_1 energy_2'],
  [{ energy_l1: rising(1), energy_l2: rising(1), energy_total: rising(3) }, 'energy_total'],
  [{ energy_l1: rising(1), energy_l2: rising(2), energy_t1: rising(2), energy_t2: rising(1) }, 'energy_l1 energy_l2'],
  [{ energy_today: rising(1), energy_total: rising(1) }, 'energy_total'],
  [{ 'Energy kWh': rising(1), 'Energy Wh': rising(1000) }, 'Energy kWh'],
  [
    { 'kWh 1.8.1': rising(1), 'kWh 1.8.2': rising(1), 'kWh 1.8.0': rising(2), 'kWh 2.8.0': rising(4) },
    'kWh 1.8.1 kWh 1.8.2',
  ],
  [{ 'Energy A+': rising(1), 'Energy A-': rising(2) }, 'Energy A+'],
])('a room pools only like with like: %#', (channels, pooled) => {
  const { devices } = guessSite(Object.entries(channels).map(([id, values]) => profile(`a/${id}`, values)));
  const typed = devices.filter(({ type }) => type !== 'unknown');
  expect(typed.map(({ channel }) => channel).join(' ')).toBe(pooled);
  expect(devices.filter((one) => one.type === 'unknown' && !one.doubt)).toEqual([]);
  expect(new Set(typed.map(({ room }) => room))).toEqual(new Set(['a']));
});

test.each([
  [{ 'a/temp': [23], 'b/temp': [23, 69, 69.5] }, ['C', 'C']],
  [{ 'a/temp': [70], 'freezer1/temp': [0, -2] }, ['F', 'F']],
  [{ 'a/temp': [21], 'b/Temp (°F)': [70] }, ['C', 'F']],
  // The run then doubts the second.
  [{ 'a/temp': [70], 'b/temp': [21] }, ['F', undefined]],
])('the thermometers %j are in %j', (channels, units) => {
  const { devices } = guessSite(Object.entries(channels).map(([name, values]) => profile(name, values)));
  expect(devices.map(({ unit }) => unit)).toEqual(units);
});

test.each([
  [0, 'daily'],
  [2, true],
])('a counter that starts again at %i:00 has resets: %s', (hour, resets) => {
  const hours = Array.from({ length: 96 }, (_, at) => at);
  const counter = profile(
    'a/energy',
    hours.map((at) => at % 24),
    hours.map((at) => (at + hour) * 60),
  );
  expect(guessSite([counter]).measures.energy).toEqual({ kind: 'meter', resets });
});

test('a declared measure names its channels', () => {
  const { devices } = guessSite([profile('a/Hot water 1', [1, 2])], { measures: ['water', 'hot_water'] });
  expect(devices[0].type).toBe('hot_water');
});

describe('hold is for readings that are changes only', () => {
  const uneven = [0, 7, 50, 61, 200, 230, 700, 705, 900, 1500];
  const warming = uneven.map((_, at) => 20 + at / 10);
  const alternating = uneven.map((_, at) => (at % 2 ? 'on' : 'off'));
  test.each([
    [profile('a/motion', alternating, uneven), { presence: { hold: '3d' } }],
    [profile('a/motion', ['on', 'off', 'on'], [0, 5, 6000]), { presence: { hold: '7d' } }],
    [profile('a/temp', warming, uneven), { temperature: { hold: '1d' } }],
    [profile('a/motion', [0, 0, 0, 1, 1, 0, 0, 0, 1, 0], uneven), {}],
    [profile('a/temp', warming), {}],
    [profile('a/temp', [20, 20, 20, 21], [0, 29.9, 60, 90]), { temperature: { hold: '30m' } }],
    [profile('a/temp', [20, 20, 20, 21], [0, 15.2, 30, 45]), {}],
    [profile('a/temp', warming, [0, 1, 2, 3, 4, 900, 901, 902, 903, 904]), {}],
  ])('%#', (one, measures) => {
    expect(guessSite([one]).measures).toEqual(measures);
  });
});

test.each([
  ['binary_sensor.living_room_motion sensor.living_room_temperature', 'living_room living_room'],
  ['log/S1_Temp log/S2_Temp', 'log log'],
  ['log/Kitchen_Temp log/Room_2_Temp log/Kitchen_CO2', 'Kitchen Room_2 Kitchen'],
  ['log/temp_101 log/temp_102', '101 102'],
])('the rooms of %s are %s', (names, rooms) => {
  const { devices } = guessSite(names.split(' ').map((name) => profile(name, [1])));
  expect(devices.map(({ room }) => room).join(' ')).toBe(rooms);
});

test.each([
  ['narrow', 'd/413/temperature.csv d/413/foo.csv', '413/temperature 413/foo'],
  ['narrow', 'd/co2/413.csv d/co2/415.csv', '413/co2 415/co2'],
  ['narrow', 'd/413/co2/2024-05-14.csv', '413/co2'],
  ['narrow', 'd/room_1_2024-05-14.csv d/room-1001.csv.gz', 'room_1/ room-1001/'],
  ['wide', 'd/lab_2024-05.csv d/413.csv data.csv', '- - -'],
  ['wide', 'd/413/env.csv d/415/env.csv', '413/ 415/'],
  ['wide', 'd/2023/lab.csv d/2023/hall.csv d/2024/lab.csv', '- - -'],
  ['wide', 'd/2024-05-14/lab.csv d/2024-05-15/lab.csv', '- -'],
  ['wide', 'd/413/2024/05/14.csv d/lab/export.csv', '413/ lab/'],
  ['wide', 'd/2024_05_14_living_room.csv d/2024-05-14-hall-2.csv', 'living_room/ hall-2/'],
])('the %s files %s are of %s', (shape, paths, ids) => {
  const files = paths
    .split(' ')
    .map((path) => ({ path, names: path.split('/'), isWide: shape === 'wide', isNarrow: shape === 'narrow' }));
  const found = guessPatterns(files).map((pattern, at) => {
    if (pattern === undefined) return '-';
    expect(isPathPattern(pattern)).toBe(true);
    const { SensorId, ChannelId = '' } = matchPattern(pattern, files[at].path);
    return `${SensorId}/${ChannelId}`;
  });
  expect(found.join(' ')).toBe(ids);
});
