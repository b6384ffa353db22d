import fc from 'fast-check';
import { compileExpression } from '../../engine/expressions/compile';
import { shapeOf } from '../../model/rooms/shape';

const { columns } = shapeOf({ measures: { co2: { kind: 'gauge', decimals: 0 } } });
const compiled = (text, type) => compileExpression(text, type, columns, 'It');
const rowOf = (figures) => Float64Array.from(columns, ({ name }) => figures[name] ?? NaN);
const truthOf = (text, figures) => compiled(text, 'truth').evaluate(rowOf(figures));

test.each([
  ['TempAvg > 26', { TempAvg: 2601 }, 1],
  ['tempavg > 26', { TempAvg: 2600 }, 0],
  ['TempAvg = 20.07 AND TempAvg >= 20.07 and TempAvg <= 20.07', { TempAvg: 2007 }, 1],
  ['TempAvg <> -0.5', { TempAvg: -50 }, 0],
  ['TempMax > TempMin', { TempMax: 2, TempMin: 1 }, 1],
  ['not TempAvg > 26', { TempAvg: 2000 }, 1],
  ['not Presence and TempAvg > 21', { Presence: 0, TempAvg: 2000 }, 0],
  ['not (Presence and TempAvg > 21)', { Presence: 0, TempAvg: 2000 }, 1],
  ['Presence or TempAvg > 21 and Co2Avg > 900', { Presence: 1, TempAvg: 2000, Co2Avg: 0 }, 1],
  ['(Presence or TempAvg > 21) and Co2Avg > 900', { Presence: 1, TempAvg: 2000, Co2Avg: 0 }, 0],
  ['Presence = false', { Presence: 0 }, 1],
  ['not TempAvg > 26', {}, NaN],
  ['not Presence', {}, NaN],
  ['Presence or TempAvg > 26', { TempAvg: 2700 }, 1],
  ['Presence or TempAvg > 26', { TempAvg: 2500 }, NaN],
  ['not (Presence and TempAvg > 26)', { TempAvg: 2500 }, 1],
  ['not (Presence and TempAvg > 26)', { TempAvg: 2700 }, NaN],
  ['not TempAvg - 1 > 26 or not not Presence', { TempAvg: 2700 }, 1],
  ['TempMax - TempMin >= 0.3 and TempMax - TempMin = 0.3', { TempMax: 2040, TempMin: 2010 }, 1],
  ['TempAvg > 20.000001', { TempAvg: 2000 }, 0],
  ['TempAvg < 20.000001', { TempAvg: 2000 }, 1],
  ['1 / Co2Avg > 5', { Co2Avg: 0 }, NaN],
  ['if(Presence, TempAvg > 21, false)', { Presence: 0 }, 0],
])('%s of %j is %d', (text, figures, truth) => expect(truthOf(text, figures)).toBe(truth));

test.each([
  ['TempAvg - (100 - Co2Avg) / 5', 10],
  ['1 + 2 * 3 - 4 - 1', 2],
  ['-2^2 + (-2)^2 * 2', 4],
  ['2^3^2 * 2^-1', 256],
  ['-TempAvg / -4', 5],
  ['MAX(0, 15.5 - TempAvg) + min(3, 2, 1)', 1],
  ['abs(-3) + sqrt(16) + ln(exp(0))', 7],
  ['if(TempAvg > 10, 1, TempMax)', 1],
  ['"TempAvg"', 20],
  ['if(Presence, 1, 1)', NaN],
  ['max(0, TempMax)', NaN],
  ['TempMax^0', NaN],
  ['sqrt(-1)', NaN],
  ['min(1, 1 / 0)', NaN],
  ['ln(0)', NaN],
])('%s is %d', (text, value) => {
  expect(compiled(text, 'number').evaluate(rowOf({ TempAvg: 2000, Co2Avg: 50 }))).toBe(value);
});

test('it tells the columns that it reads', () => {
  const { uses } = compiled('if(Presence, TempAvg, tempavg + 1)', 'number');
  expect(uses.map((place) => columns[place].name)).toEqual(['Presence', 'TempAvg']);
});

test.each([
  ['Presence and TmpAvg > 26', '14: there is no column TmpAvg. Did you mean TempAvg?'],
  ['constructor > 1', '1: there is no column constructor'],
  ['1 < constructor(1)', '5: there is no function constructor'],
  ['sqr(4) > 1', '1: there is no function sqr. Did you mean sqrt?'],
  ['abs(1, 2) > 1', '1: abs takes 1 in its brackets, not 2'],
  ['process.exit(1)', '1: it is not understood'],
  ['Presence; Presence', '11: it is not understood'],
  ['Presence not Presence', '14: it is not understood'],
  ['Presence && TempAvg > 26', '10: unexpected "&"'],
  ['!Presence', '1: unexpected "!"'],
  ['TempAvg', '1: TempAvg is a number. Compare it'],
  ['2 * Presence > 1', '5: Presence is true or false'],
  ['20 < TempAvg < 26', '1: this is true or false'],
  ['(TempAvg > 26', '14: unclosed ('],
  ['TempAvg > 26,5', '14: it is not understood'],
  ['TempAvg >', '10: expected expression'],
  ['', '1: it is not understood'],
  ['not', '1: there is no column not'],
  ['('.repeat(100), '51: it is nested deeper than 50 levels'],
  ['('.repeat(5000), '2001: an expression may have at most 2000 characters'],
])('%s is refused', (text, cause) => expect(() => truthOf(text, {})).toThrow(`It, at character ${cause}`));

test('any text is compiled or refused', () => {
  const words = ['not', 'and', 'if', 'TempAvg', 'Presence', 'null', 'this', ...' ()[],.;-^<=$§"1e'];
  const texts = fc.array(fc.constantFrom(...words), { maxLength: 8 }).map((some) => some.join(''));
  const outcomeOf = (text) => {
    try {
      return String(truthOf(text, { TempAvg: 1 }));
    } catch (error) {
      return error.message;
    }
  };
  fc.assert(
    fc.property(texts, (text) => /^(0$|1$|NaN$|It, at character \d+: )/.test(outcomeOf(text))),
    { seed: 1, numRuns: 5000 },
  );
});
