import fc from 'fast-check';
import { hashRows } from '../../engine/batch/by-day/hash-rows';
import { packRows, unpackRows } from '../../engine/batch/by-day/packed-rows';
import { concatenateHashes, hashKeys } from '../../engine/readings/content-hash';
import { decimalsOf } from '../../model/batch/decimals';

const SEEDED = { seed: 15, numRuns: 300 };
const NAMES = ['a', 'b', 'c'];

const rows = fc.constantFrom(0, 255, 256, 65_536, 2 ** 32, 2 ** 53 - 1).chain((span) =>
  fc.array(
    fc.record({
      name: fc.nat(2),
      whole: fc.oneof(fc.constantFrom(0, span), fc.integer({ min: 0, max: span })).map((number) => number - 7),
      double: fc.oneof(
        fc.constantFrom(1, Number.NaN, Infinity),
        fc.double({ noNaN: true }).map((number) => number + 0),
      ),
      byte: fc.nat(255),
      decimal: fc.constantFrom('1', '1.0', '-2.5', '0.000000000000000007', '007', '008', '123456789012345678901'),
    }),
    { minLength: 2 },
  ),
);

const tableOf = (some, names = NAMES) => ({
  names: Uint32Array.from(some, ({ name }: any) => names.indexOf(NAMES[name])),
  wholes: Float64Array.from(some, ({ whole }: any) => whole),
  doubles: Float64Array.from(some, ({ double }: any) => double),
  bytes: Uint8Array.from(some, ({ byte }: any) => byte),
  decimals: decimalsOf(some.map(({ decimal }) => decimal)),
});
const hashOf = (some, names = NAMES) => hashRows(tableOf(some, names), some.length, hashKeys(names));

test('packed rows come back as they were', () => {
  const property = fc.property(rows, (some) => {
    expect(unpackRows(new Uint8Array(packRows(tableOf(some), some.length)).buffer, some.length)).toEqual(tableOf(some));
  });
  fc.assert(property, SEEDED);
});

test('the hash does not depend on how the rows are cut, or their names numbered', () => {
  const property = fc.property(rows, fc.nat(), (some, cut) => {
    const at = cut % some.length;
    expect(concatenateHashes(hashOf(some.slice(0, at)), hashOf(some.slice(at), NAMES.toReversed()))).toEqual(
      hashOf(some),
    );
  });
  fc.assert(property, SEEDED);
});

test('the hash changes when two rows swap a cell', () => {
  const property = fc.property(
    rows,
    fc.constantFrom('name', 'whole', 'double', 'byte', 'decimal'),
    ([a, b, ...rest], cell) => {
      fc.pre(!Object.is(a[cell], b[cell]));
      expect(hashOf([{ ...a, [cell]: b[cell] }, { ...b, [cell]: a[cell] }, ...rest])).not.toEqual(
        hashOf([a, b, ...rest]),
      );
    },
  );
  fc.assert(property, SEEDED);
});
