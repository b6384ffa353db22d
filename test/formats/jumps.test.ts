import { read, wide } from './reading';

/** Each value is of the channel `c`, unless it is `channel=value`. */
const fileOf = (values, separator = ';') =>
  ['SensorId;ChannelId;TimeStamp;Value', ...values.map((value) => `s;${value.includes('=') ? '' : 'c='}${value}`)]
    .map((line) => line.replace('=', ';2024-05-14;').replaceAll(';', separator))
    .join('\n');

test.each([
  [['998', '999', '1.002', '1.010'], ';', 'comma', 1010],
  [['980', '1,020'], ';', 'point', 1020],
  [['1.250', '640'], '\t', 'comma', 640],
  [['9998', '10.002'], ',', 'comma', 10_002],
  [[...Array(9000).fill('998'), '1.002'], ';', 'comma', 1002],
])(
  'a mark that would make a channel jump is a doubt, which its remedy settles (%#)',
  async (values, separator, decimalMark, last) => {
    const content = fileOf(values, separator);
    expect((await read(content)).layout.doubts).toMatchObject([
      {
        code: 'thousandfold-jump',
        channels: ['c'],
        remedy: expect.stringContaining(`does, add --decimal-mark ${decimalMark}.`),
      },
    ]);
    const { layout, rows } = await read(content, { decimalMark });
    expect([layout.doubts, rows.at(-1)[3]]).toEqual([undefined, last]);
  },
);

test.each([
  [['812.345', '813.001']],
  [['0', '1.250', '2']],
  [['co2=998', 'energy=1.002']],
  [['998', '1.002', '0.998']],
  [['1.250', '9999']],
  [['998', '1.002', ...Array(9000).fill('998'), '21.5']],
])('honest numbers are not (%#)', async (values) => {
  for (const separator of ';,') {
    const { layout, notices } = await read(fileOf(values, separator));
    expect([layout.doubts, notices]).toEqual([undefined, []]);
  }
});

test("a wide file's doubt leaves the columns without the mark", async () => {
  const content = 'Time;co2;pir\n2024-05-14 09:00;998;0\n2024-05-14 09:15;1.002;1\n';
  const { layout } = await read(content, { spec: wide('co2', 'pir') });
  expect(layout.doubts).toMatchObject([
    { channels: ['co2'], message: expect.stringContaining('in.csv:3: the point in "1.002"') },
  ]);
});
