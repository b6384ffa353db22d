// Writes the manual's reference tables from the built code, between each page's `<!-- made from the code -->` marks.
// With --check it writes nothing, and fails if a page is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { createProgram } from '../dist/cli/program.js';
import { splitNight } from '../dist/model/night/settings.js';
import { DOUBTS } from '../dist/model/notices/table.js';
import { KINDS } from '../dist/model/rooms/measures.js';
import { shapeOf } from '../dist/model/rooms/shape.js';
import { quantityOf, STATED_UNITS } from '../dist/model/units.js';
import { DAY_COMMANDS, DECLARED, sectionOf } from '../dist/runtime/declared.js';
import { SERVER_OPTIONS } from '../dist/runtime/settings-file.js';

const code = (text) => `\`${text}\``;

/** Leaves out a column that is empty in every row. */
function table(header, rows) {
  const isUsed = (_, column) => rows.some((row) => row[column]);
  const line = (cells) =>
    `| ${cells
      .filter(isUsed)
      .map((cell) => cell.replaceAll('|', '\\|'))
      .join(' | ')} |`;
  return [header, header.map(() => '---'), ...rows].map(line).join('\n');
}

const commandsUnder = (parent, prefix = '') =>
  parent.commands.flatMap((command) =>
    command.commands.length > 0
      ? commandsUnder(command, `${command.name()} `)
      : [{ name: prefix + command.name(), command }],
  );

function flagTable(name, flags) {
  const declared = DECLARED[DAY_COMMANDS.includes(name.split(' ')[0]) ? 'rooms' : name];
  const keys = { ...SERVER_OPTIONS, ...(declared && sectionOf(declared)) };
  const rows = flags.map((flag) => [
    code(flag.flags),
    flag.attributeName() in keys ? code(flag.attributeName() + (flag.negate ? ': false' : '')) : '',
    flag.description.replace(/[*_<]/g, '\\$&') +
      (['string', 'number'].includes(typeof flag.defaultValue) ? ` (default: ${flag.defaultValue})` : ''),
  ]);
  return table(['Flag', 'Key', 'Meaning'], rows);
}

/** A flag is described once, under the first command or heading that has it. Later commands link there. */
async function flagSections() {
  const described = [];
  const idOf = (flag) => flag.flags + flag.description;
  const parts = [];
  for (const { name, command } of commandsUnder(await createProgram({ command: 'rooms' }))) {
    const flags = command.options.filter((flag) => !flag.hidden);
    const ids = flags.map(idOf);
    const links = described.flatMap(({ title, flags: theirs }) => {
      const shared = theirs.filter((flag) => ids.includes(idOf(flag)));
      const lacking = theirs.filter((flag) => !shared.includes(flag));
      const listed = (some) => some.map((flag) => code(flag.long)).join(', ');
      const allBut = lacking.length > 0 ? `all but ${listed(lacking)}` : 'all';
      const which = lacking.length < shared.length ? allBut : listed(shared);
      return shared.length > 0 ? `- From [${title}](#${title.toLowerCase().replaceAll(' ', '-')}): ${which}` : [];
    });
    const own = flags.filter((flag) => !described.some((one) => one.flags.map(idOf).includes(idOf(flag))));
    // The first command has every heading of the help, so its groups are the ones that the others share.
    const groupOf = (flag) => (described.length === 0 && flag.helpGroupHeading?.slice(0, -1)) || name;
    const groups = [...new Set(own.map(groupOf))].map((title) => ({
      title,
      flags: own.filter((flag) => groupOf(flag) === title),
    }));
    parts.push(`## ${name}`, `${command.description().replace(/^./, (first) => first.toUpperCase())}.`);
    for (const group of groups)
      parts.push(...(group.title === name ? [] : [`### ${group.title}`]), flagTable(name, group.flags));
    if (links.length > 0) parts.push(links.join('\n'));
    described.push(...groups);
  }
  return parts.join('\n\n');
}

const FIGURES = {
  min: 'The least value',
  max: 'The greatest value',
  mean: 'The mean of the readings. With `hold`, it is weighted by time.',
  sum: 'The total of the amounts',
  use: 'How far the register rose',
  count: 'The number of readings',
  readings: 'The number of readings, on or off',
  isOn: 'Whether it was on at some time',
  onSeconds: 'The time for which any channel was on',
  knownSeconds: "The time that all of the room's channels cover",
};
const STATE_FIGURES = {
  ...FIGURES,
  count: 'The readings that are on. In a slot of several quarters of an hour, the quarters that are on.',
  knownSeconds: 'The time for which any channel has a value',
};
const KEYS_THAT_ADD_COLUMNS = ['hold', 'interval'];

function columnRow({ name, type, digits, decimals, measure, figure }) {
  const holds = measure
    ? (KINDS[measure.kind].isOnOff ? STATE_FIGURES : FIGURES)[figure]
    : { timestamp: "The slot's start, on the wall clock", text: 'The room' }[type];
  if (!holds) throw new Error(`scripts/tables.mjs does not say what the column ${name} holds.`);
  return [code(name), type === 'fixed' ? `decimal(${digits}, ${decimals})` : type, holds];
}

const columnsOfX = (keys) => shapeOf({ measures: { x: keys } }).columns.filter(({ measure }) => measure?.name === 'x');

function measureColumns() {
  const rows = Object.entries(KINDS).flatMap(([kind, { keys }]) => {
    const key = keys.find((one) => KEYS_THAT_ADD_COLUMNS.includes(one));
    const always = columnsOfX({ kind }).map(({ name }) => name);
    return columnsOfX({ kind, ...(key && { [key]: '1h' }) }).map((column) => [
      always.includes(column.name) ? code(kind) : `${code(kind)} with ${code(key)}`,
      ...columnRow(column),
    ]);
  });
  return table(['Kind', 'Column', 'Type', 'Holds'], rows);
}

/** The code has these keys and their defaults, but no words for them. A key that only one side knows is an error. */
function explained(keys, meanings) {
  const unmatched = [...keys, ...Object.keys(meanings)].filter((key) => !(keys.includes(key) && key in meanings));
  if (unmatched.length > 0) throw new Error(`scripts/tables.mjs and the code differ in the keys ${unmatched}.`);
  return Object.entries(meanings);
}

const MEASURE_KEYS = {
  unit: 'What readings are [converted to](checks.md#units)',
  decimals: `The places that are written, up to 6. The default is ${KINDS.gauge.defaults.decimals} for a gauge, else ${KINDS.meter.defaults.decimals}.`,
  plausible: 'Such as `300..10000`. Without it, only [fault codes](checks.md#impossible-values) are rejected.',
  hold: 'How long a [reading may last](#held-values), up to `31d`',
  above: 'A number above this is on. Without it, only 0 and 1 are states.',
  interval: 'How long [each amount took](#intervals), from `1s` to `62d`',
  stamp: "Whether a time is its interval's `start` or `end`. The default is what the file says, else `start`.",
  formula: '[Computes](formulas.md) it from other columns',
  resets: 'It [restarts from zero](meters.md#meters-that-may-fall): `true` or `daily`',
  rollover: 'The value at which it goes on from zero',
  net: 'A fall is a negative use.',
  maxRate: 'The most that it can move in an hour. A faster step is unknown.',
  maxGap: `The longest step that counts, up to \`62d\`. The default is \`${KINDS.meter.defaults.maxGapMs / 86_400_000}d\`.`,
};

function measureKeys() {
  const kinds = Object.entries(KINDS);
  const kindsWith = (key) => kinds.filter(([, { keys }]) => keys.includes(key)).map(([kind]) => kind);
  const rows = explained(['unit', ...kinds.flatMap(([, { keys }]) => keys)], MEASURE_KEYS).map(([key, meaning]) => [
    code(key),
    kindsWith(key).length % kinds.length === 0 ? 'All' : kindsWith(key).join(', '),
    meaning,
  ]);
  return table(['Key', 'Kinds', 'Meaning'], rows);
}

const NIGHT_KEYS = {
  'pull.command': 'A program and its arguments, with `{date}`. It runs beside the settings file, without a shell.',
  'pull.into': 'A folder or an `s3://` prefix, which counts among the readings',
  'pull.lookback': 'How far before its own day a daily run pulls again, for late rows',
  'pull.timeout': 'The time for one attempt',
  'pull.maxSize': 'The most that the command may print for a day',
  'pull.concurrency': 'The days that are pulled at once',
  'publish.postgres.urlEnv': "The variable that holds the database's URL",
  'publish.postgres.schema': 'The schema of the tables',
  'notify.webhookEnv': 'The variable that holds a URL, which gets a POST',
  'notify.format': "`json`, `slack`, `teams`, `discord` or `google-chat`. The default goes by the URL's host.",
  'notify.command': 'A program and its arguments, which gets the JSON on stdin, and has a minute',
  'notify.on': '`problems` or `always`',
};

function nightKeys() {
  const required = {
    pull: { command: 'GIVEN', into: 'GIVEN' },
    publish: { postgres: { urlEnv: 'GIVEN' } },
    notify: { webhookEnv: 'GIVEN' },
  };
  const { pull, publish, notify } = splitNight(required, 'The manual').night;
  const { lookbackDays: lookback, ...restOfPull } = pull;
  const parts = { pull: { ...restOfPull, lookback }, 'publish.postgres': publish, notify };
  const defaults = Object.fromEntries(
    Object.entries(parts).flatMap(([part, keys]) =>
      Object.entries(keys).map(([key, value = 'GIVEN']) => [
        `${part}.${key}`,
        `${value}` === 'GIVEN' ? '' : code(value),
      ]),
    ),
  );
  const rows = explained(Object.keys(defaults), NIGHT_KEYS).map(([key, meaning]) => [
    code(key),
    meaning,
    defaults[key],
  ]);
  return table(['Key', 'Meaning', 'Default'], rows);
}

function units() {
  const symbols = [...new Set(STATED_UNITS)].filter((symbol) => symbol && quantityOf(symbol));
  const rows = [...new Set(symbols.map(quantityOf))]
    .filter((quantity) => quantity !== 'temperature')
    .map((quantity) => [
      quantity.replace(/[A-Z]/, ' $&').toLowerCase(),
      symbols.filter((symbol) => quantityOf(symbol) === quantity).join(', '),
    ]);
  return table(['Quantity', 'Units'], rows);
}

/** Each page's tables, in the order of its marks. */
const PAGES = {
  'flags.md': [await flagSections()],
  'columns.md': [table(['Column', 'Type', 'Holds'], shapeOf({}).columns.map(columnRow)), measureColumns()],
  'measures.md': [measureKeys()],
  'settings.md': [nightKeys()],
  'checks.md': [units()],
  'doubts.md': [
    table(
      ['Code', 'When'],
      Object.entries(DOUBTS).map(([name, { when }]) => [code(name), when]),
    ),
  ],
};

const MARKED = /(?<=<!-- made from the code -->\n).*?(?=<!-- end -->)/gs;
/** The formatter pads a table's cells. */
const unpadded = (text) => text.replace(/ +/g, ' ').replace(/-{3,}/g, '---');

for (const [name, tables] of Object.entries(PAGES)) {
  const page = new URL(`../docs/${name}`, import.meta.url);
  const old = readFileSync(page, 'utf8');
  if (old.match(MARKED)?.length !== tables.length)
    throw new Error(`docs/${name} needs ${tables.length} marked places.`);
  const fresh = old.replace(MARKED, () => `\n${tables.shift()}\n\n`);
  if (unpadded(fresh) === unpadded(old)) continue;
  if (process.argv.includes('--check')) {
    console.error(`docs/${name} is out of date. Run: npm run tables`);
    process.exitCode = 1;
  } else writeFileSync(page, fresh);
}
