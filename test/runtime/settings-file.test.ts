import { loadSettingsFile } from '../../dist/runtime/settings-file';
import { Folder } from '../support/files';

const load = (text) => loadSettingsFile(new Folder({ 'slotflow.yaml': text }).path('slotflow.yaml'));

test.each([
  [
    'an alias within its anchor',
    'rooms: { readings: &a [*a] }',
    'rooms.readings is nested deeper than the limit of 20',
  ],
  ['brackets', `rooms:\n  readings: ${'['.repeat(500_000)}`, 'slotflow.yaml:2 is nested deeper'],
  ['dashes', `rooms:\n  readings:\n    ${'- '.repeat(200_000)}x`, 'slotflow.yaml:3 is nested deeper'],
  ['too many bytes', '# a\n'.repeat(300_000), 'larger than the limit of 1 MiB'],
  [
    'two pulls into one folder',
    'rooms: { pull: { command: [a], into: in } }\niot: { pull: { command: [b], into: in } }',
    'Give each its own "into"',
  ],
  ['a key twice', 'rooms:\n  unit: C\n  "unit": F', 'slotflow.yaml:3: "unit" is there twice'],
])('a file with %s is refused', (_, text, cause) => {
  expect(() => load(text)).toThrow(
    expect.objectContaining({ name: 'Refusal', message: expect.stringContaining(cause) }),
  );
});

test('some aliases, and a thousand sources, are within the limits', () => {
  const sources = Array.from(
    { length: 1000 },
    (_, i) => `    - { path: in/${i}.csv, column: ${i % 20 === 19 ? '*columns' : '{}'} }`,
  );
  const { jobs } = load(['rooms:', '  column: &columns { Value: v }', '  readings:', ...sources].join('\n'));
  expect(jobs.rooms.readings[999].column).toEqual({ Value: 'v' });
});
