import { SITE_OPTIONS } from '../../model/rooms/settings';
import { combineLayers } from '../../model/settings/layers';

/** The settings of the last of some runs into one folder. */
function after(...runs) {
  let state: any = { layers: { typed: {}, filed: {} } };
  for (const run of runs) state = combineLayers(SITE_OPTIONS, state.layers, { typed: {}, ...run });
  return state.settings;
}

const [C, F, K] = [{ unit: 'C' }, { unit: 'F' }, { unit: 'K' }];
const CO2 = { measures: { co2: { kind: 'gauge' } } };

test.each([
  ['a flag is inherited', [{ typed: C }, {}, { filed: {} }], C],
  ['a flag goes on winning over the file', [{ typed: C, filed: F }, { filed: F }], C],
  ['until the file says something new', [{ typed: C, filed: F }, { filed: K }, { filed: K }], K],
  ['what leaves the file goes', [{ filed: C }, { filed: {} }], {}],
  ['but holds for a command that has no file', [{ filed: C }, {}, {}], C],
  ['a flag that repeats the file outlives it', [{ typed: C, filed: C }, { filed: {} }], C],
  [
    'unset returns to the file',
    [
      { typed: C, filed: K },
      { filed: K, unset: ['unit'] },
    ],
    K,
  ],
  ['unset takes the spelling of a flag', [{ typed: { dateOrder: 'dmy' } }, { unset: ['date-order'] }], {}],
  [
    'lists add up',
    [{ typed: { exclude: ['a'] } }, { typed: { exclude: ['b'] }, filed: { exclude: ['c'] } }],
    { exclude: ['c', 'a', 'b'] },
  ],
  [
    'unset with a flag replaces a list',
    [{ typed: { exclude: ['a'] } }, { typed: { exclude: ['b'] }, unset: ['exclude'] }],
    { exclude: ['b'] },
  ],
  [
    'the keys of a measure add up, in any letter case',
    [{ typed: { measure: { CO2: 'gauge' } } }, { typed: { measure: { 'co2.hold': '1h', gas: 'meter' } } }],
    { measures: { CO2: { kind: 'gauge', hold: '1h' }, gas: { kind: 'meter' } } },
  ],
  [
    'unset takes one measure',
    [{ typed: { measure: { co2: 'gauge', gas: 'meter' } } }, { unset: ['measures.GAS'] }],
    CO2,
  ],
  [
    'a measure that is only named stays',
    [{ filed: { measures: { presence: {} } } }, {}],
    { measures: { presence: {} } },
  ],
  [
    'a measure that leaves the file takes its flags along',
    [{ filed: CO2, typed: { measure: { 'co2.hold': '1h' } } }, { filed: {} }],
    {},
  ],
])('%s', (_, runs, expected) => {
  expect(after(...runs)).toEqual(expected);
});

test('a key that no folder remembers is refused', () => {
  expect(() => after({ unset: ['unti'] })).toThrow('Did you mean "unit"?');
});

test('so is a part that this folder never had, though one may be unset twice', () => {
  const first = { typed: { measure: { humidity: 'gauge', co2: 'gauge' } } };
  expect(() => after(first, { unset: ['measures.humdity'] })).toThrow('Did you mean measures.humidity?');
  expect(() => after(first, { unset: ['measures.nope'] })).toThrow('no such setting');
  expect(after(first, { unset: ['measures.humidity'] }, { unset: ['measures.humidity'] })).toEqual(CO2);
});
