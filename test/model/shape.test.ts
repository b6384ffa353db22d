import { shapeOf, shapeSignature } from '../../model/rooms/shape';
import { SHAPE_OPTIONS } from '../../model/rooms/shape-options';
import { parseSettings } from '../../model/settings/option';

const shapeFrom = (typed) => shapeOf(parseSettings(SHAPE_OPTIONS, typed, 'settings'));

test('columns follow the usual eight, by the name of their measure', () => {
  const measures = { rain: 'amount', hotWater: { kind: 'meter' }, Presence: { hold: '1h' }, CO2: { kind: 'Gauge' } };
  const { columns, lengths } = shapeFrom({
    measures,
    measure: 'door_1=state',
    extraSlots: ['daily,6H', '15min', '5min'],
  });
  expect(
    columns
      .slice(8)
      .map(({ name }) => name)
      .join(' '),
  ).toBe(
    'Co2Min Co2Max Co2Avg Co2Cnt Door1 Door1Cnt Door1Readings HotWaterUse HotWaterCnt HotWaterKnownSeconds ' +
      'PresenceReadings PresenceSeconds PresenceKnownSeconds RainSum RainCnt',
  );
  expect(lengths.map(({ name }) => name)).toEqual(['15min', 'hourly', '5min', '6h', 'daily']);
});

test('settings that change no output leave the shape the default one', () => {
  expect(shapeSignature(shapeFrom({ measures: { temperature: { unit: 'C' } }, extraSlots: '15min' }))).toBeUndefined();
  expect(shapeSignature(shapeFrom({ measures: { presence: null } }))).toBeDefined();
});

const waysToName = (name) => [
  { measure: `${name}=gauge` },
  { measure: { [name]: 'gauge' } },
  { measures: { [name]: 'gauge' } },
];

test.each(['constructor', 'prototype'].flatMap(waysToName))('%j is a measure like any other', (typed) => {
  expect(shapeFrom(typed).columns.at(-2)!.name).toMatch(/^(Constructor|Prototype)Avg$/);
});

test.each([
  [{ measure: 'co2=guage' }, 'The kinds are gauge, state, amount, meter'],
  [{ measure: 'co2.unit=ppm' }, 'has no kind'],
  [{ measure: ['co2=gauge', 'co2.decimal=1'] }, 'Did you mean "decimals"?'],
  [
    { measures: { gas: { kind: 'meter', hold: '1d' } } },
    'are kind, unit, decimals, plausible, resets, rollover, net, maxGap, maxRate',
  ],
  [{ measure: ['gas=meter', 'gas.resets=daily', 'gas.net=true'] }, 'both resets and net'],
  [{ measure: ['gas=meter', 'gas.max-rate=0'] }, 'cannot have maxRate: 0. Expected a number above 0'],
  [{ measure: ['gas=meter', 'gas.resets=weekly'] }, 'true, false or daily'],
  ...waysToName('__proto__').map((typed): [object, string] => [typed, 'a name that is reserved']),
  [{ measures: { co2: { kind: 'gauge', constructor: 1 } } }, 'has no key "constructor"'],
  [{ measures: { gas: { kind: 'meter', maxGap: '63d' } } }, 'up to 62d'],
  [{ measures: { co2: { kind: 'gauge', decimals: 7 } } }, 'from 0 to 6'],
  [{ measures: { co2: { kind: 'gauge', plausible: '9..1' } } }, 'in rising order'],
  [{ measure: 'presence.hold=32d' }, 'up to 31d'],
  [{ measure: 'presence=gauge' }, 'built in as a state'],
  [{ measure: 'temperature.unit=F' }, '--unit'],
  [{ measure: 'hot water=meter' }, 'letters, digits and underscores'],
  [
    { measure: 'temp=gauge' },
    'The column TempMin of the measure "temp" clashes with that of the measure "temperature"',
  ],
  [{ measure: 'locationid=state' }, 'clashes with that of every row'],
  [{ measure: ['a=gauge', 'a_min=state'] }, 'The column AMin'],
  [{ measures: { a: 'gauge', A: 'gauge' } }, 'differ only in letter case'],
  [{ measures: ['co2'] }, 'Expected a map'],
  [{ extraSlots: '7min' }, 'whole minutes or hours that divide a day'],
  [{ extraSlots: '48h' }, 'whole minutes or hours that divide a day'],
])('%j is refused', (typed, message) => {
  expect(() => shapeFrom(typed)).toThrow(message);
});
