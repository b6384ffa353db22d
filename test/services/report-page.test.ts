import { execFileSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { parse } from 'csv-parse/sync';
import { buildAreas, buildFloors, isInUse, QUESTION, readingsOf } from '../support/building';
import { slotflow } from '../support/command';
import { Folder } from '../support/files';
import { buildOffice, HOSTILE_ROOM } from '../support/office';
import { reportOf, useReader } from '../support/report-page';
import { Site } from '../support/site';
import { useTemporal } from '../support/temporal';

/** How the page is used. What it says of faults is in report-faults.test.ts. */

const temporal = useTemporal();
const reader = useReader();
const { open, texts, tip, rows, click, press, pointAt } = reader;
const PHONE = { viewport: { width: 390, height: 844 } };

/** The id or the text of what has the focus, if that is in view. */
const focused = () =>
  reader.page.evaluate(() => {
    const one = document.activeElement!;
    const { top, bottom } = one.getBoundingClientRect();
    return one !== document.body && top < innerHeight && bottom > 0 && (one.id || one.textContent);
  });

/** The text of each sheet. */
async function print(format) {
  const pdf = new Folder().path('report.pdf');
  await reader.page.pdf({ path: pdf, format });
  return execFileSync('pdftotext', ['-layout', pdf, '-'], { encoding: 'utf8' }).split('\f').slice(0, -1);
}

describe('an office', () => {
  let site;
  let url;
  const atHour = (hours) => (hours + 0.125) / 72;

  beforeAll(async () => {
    site = await buildOffice(temporal);
    url = await reportOf(site);
  });

  test("a cell has the output's figures", async () => {
    await open(url);
    const row = site.row('15min', '2018-09-03T10:00', 'lab');
    expect(await pointAt('lab', atHour(10))).toEqual([
      'lab',
      'Mon 2018-09-03, 10:00–10:15',
      `Average ${row.TempAvg} °C`,
      `${row.TempMin} °C to ${row.TempMax} °C, ${row.TempCnt} readings`,
      'Presence: 100% of the time',
    ]);
  });

  test('the map colours the cells that have a temperature, and no others', async () => {
    const page = await open(url);
    const painted = await page.locator('#map .layers image').evaluate(async (image) => {
      const picture = Object.assign(new Image(), { src: image.href.baseVal });
      await picture.decode();
      const { width, height } = picture;
      const canvas = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true })!;
      canvas.drawImage(picture, 0, 0);
      const alphas = (row) =>
        canvas.getImageData(0, row, width, 1).data.filter((alpha, at) => at % 4 === 3 && alpha > 0);
      return Array.from({ length: height }, (_, row) => alphas(row).length);
    });
    expect(painted).toEqual([192, 0, 144]);
  });

  test("users' text shows as that text, in the address too", async () => {
    const page = await open(url);
    await page.getByLabel('Room', { exact: true }).selectOption('lab');
    await page.getByLabel('Room', { exact: true }).selectOption({ label: HOSTILE_ROOM });
    await page.reload();
    expect((await pointAt(HOSTILE_ROOM, 0.1))[0]).toBe(HOSTILE_ROOM);
    for (const place of ['#map .names span', '#room-name', '#rooms td', '#health td'])
      expect(await texts(place)).toContain(HOSTILE_ROOM);
    expect(await texts('#rejects code')).toContain('lab, t, <b>noon</b>, 70');
  });

  test('an empty slot leads to its cause', async () => {
    await open(url);
    expect((await pointAt('lab', atHour(40))).slice(2, 4)).toEqual([
      'No temperature reading has come from lab/t since 2018-09-04 11:50.',
      'lab has a low battery, at 4%.',
    ]);
    expect((await pointAt('lab', atHour(60)))[2]).toMatch(/^The day failed: in.bad\.csv/);
    await click('Presence');
    expect((await pointAt('hall', atHour(5)))[2]).toBe('The devices list no presence channel for this room.');
  });

  test('the keyboard reads the map, chooses a room and a day, and sorts', async () => {
    const page = await open(url);
    await press('#map .pane', 'ArrowDown', 'ArrowDown', 'ArrowRight');
    expect((await tip()).slice(0, 2)).toEqual(['lab', 'Mon 2018-09-03, 00:15–00:30']);
    await page.keyboard.press('Enter');
    expect(await focused()).toBe('room');
    expect(await texts('#room-name')).toEqual(['lab']);

    await press('#week .pane', 'PageDown', 'PageDown', 'PageDown');
    expect(await tip()).toEqual(['All rooms', 'Mon 09:00–10:00', 'Occupied 100% of the watched time']);

    await press('#days button', 'ArrowRight', 'Enter');
    expect(await page.getByLabel('First day').inputValue()).toBe('2018-09-04');
    await press('#rooms th:has-text("Avg") button', 'Enter');
    expect(await texts('#rooms td:first-child')).toEqual(['lab', HOSTILE_ROOM, 'hall']);
    await page.keyboard.press('Enter');
    expect(await texts('#rooms td:first-child')).toEqual([HOSTILE_ROOM, 'lab', 'hall']);
  });

  test('the focus follows Enter on a badge, a day, a room and the gaps of another measure', async () => {
    const page = await open(url);
    const targets: unknown[] = [];
    for (const badge of await page.locator('nav button').all()) {
      await badge.press('Enter');
      targets.push(await focused());
    }
    expect([...new Set(targets)]).toEqual(['days', 'health', 'rejects']);
    await press('#rooms td button:text-is("lab")', 'Enter');
    expect(await focused()).toBe('room');
    await press('#room .others button', 'Enter');
    expect(await focused()).toBe('gaps');
    await press('#days button', 'Enter');
    expect(await focused()).toBe('map');
    await page.keyboard.press('Tab');
    expect(await focused()).toBe('Temperature');
  });

  test('a range without a built day says so', async () => {
    await open(await reportOf(site, ['--from', '2019-01-01', '--until', '2019-01-31'], 'empty.html'));
    expect(await texts('.empty')).toEqual(['There is nothing to draw: none of these days is built.']);
    expect((await texts('#days pre'))[0]).toMatch(/^slotflow rooms .* --from 2019-01-01 --until 2019-01-31$/);
  });

  test('a report that --location narrowed says so in its heading', async () => {
    await open(await reportOf(site, ['--location', 'l*'], 'narrow.html'));
    expect(await texts('h1')).toEqual(['out: only rooms matching l*']);
  });
});

describe('a building with five measures', () => {
  let site;
  let url;

  /** A summary's figures as the table shows them. */
  async function summary(...flags) {
    const { stdout } = await slotflow(['summary', '--output', 'out', ...flags], { cwd: site.root });
    const shown = (name, text) => {
      if (name.endsWith('Percent'))
        return Number(text) % 100 === 0 ? `${Number(text)}%` : `${Number(text).toFixed(1)}%`;
      return text.replace(/^(\d)(\d{3})/, '$1,$2');
    };
    // The table has a gauge's average between its least and its greatest.
    const gauge = (name) => ['Min', 'Avg', 'Max'].map((end) => name + end);
    const presence = ['PresencePercent', 'PresenceKnownPercent'];
    const names = [
      ...gauge('Temp'),
      ...presence,
      ...gauge('Co2'),
      'EnergyUse',
      'EnergyKnownPercent',
      ...gauge('Humidity'),
      'HotHours',
      'StuffyHours',
    ];
    return parse(stdout, { columns: true }).map((row: any) => names.map((name) => shown(name, row[name])));
  }
  const figuresIn = async (card, names) => (await rows(card)).map((cells) => cells.slice(names, -1));

  beforeAll(async () => {
    site = await buildFloors(temporal);
    site.write('slotflow.yaml', QUESTION);
    url = await reportOf(site);
  });

  test('every measure is in the map, the charts and the table, with its unit', async () => {
    await open(url);
    const headings = ['Temperature (°C)', 'Presence', 'CO₂ (ppm)', 'Energy (kWh)', 'Humidity (%)'];
    expect((await texts('#room .measure h3')).map((text) => text.trim())).toEqual(headings);
    expect(await texts('#rooms .sections th')).toEqual(['', ...headings, 'Hours', '']);
    await click('CO₂');
    expect(await texts('#map .legend text')).toContain('CO₂, average (ppm)');
    expect((await pointAt('c', 10.1 / 168))[2]).toBe('Average 1,300 ppm');
    await click('Energy');
    expect((await pointAt('c', 10.1 / 168))[2]).toBe('Total 0.100 kWh');
  });

  test.each([
    ['15-minute', '2018-09-10', 0],
    ['coarser', '2021-12-31', 1],
  ])('a page of %s slots has the figures of the summary, in opening hours and for a group', async (_, until, notes) => {
    const page = await open(
      `${await reportOf(site, ['--until', until], 'other.html')}#from=2018-09-03&until=2018-09-10`,
    );
    expect((await texts('#coarser')).length).toBe(notes);
    await click('Opening hours');
    expect(await figuresIn('#groups', 2)).toEqual(await summary('--until', '2018-09-10'));
    await page.getByLabel('Floor', { exact: true }).first().selectOption({ label: 'Floor 1' });
    expect(await texts('#map .names span')).toEqual(['a', 'b']);
    expect(await figuresIn('#rooms', 1)).toEqual(
      await summary('--until', '2018-09-10', '--by', 'LocationId', '--location', '[ab]'),
    );
  });

  test('rooms are ranked by each count', async () => {
    await open(url);
    expect(await texts('.ranking h3')).toEqual(['Hot', 'Stuffy']);
    expect(await texts('.ranking:first-child li')).toEqual(['b 42.00 h', 'c 42.00 h']);
    await click('Opening hours');
    expect(await texts('.ranking:last-child li')).toEqual(['b 24.00 h', 'c 24.00 h']);
  });

  test('a view survives a reload and being sent, and Back undoes a choice', async () => {
    const page = await open(url);
    const shown = async () => (await texts('#room .sheet > header :is(h3, .hint)')).join(', ');
    await page.getByLabel('Room', { exact: true }).selectOption('c');
    await click('2018-09-05: done');
    await click('CO₂');
    await page.reload();
    expect(await shown()).toBe('c, 2018-09-05 · all hours');
    expect(await texts('#map [aria-pressed="true"]')).toEqual(['CO₂']);
    const address = page.url();
    await page.goBack();
    await page.goBack();
    await page.getByText('2018-09-03 to 2018-09-09 · all hours', { exact: true }).waitFor();
    expect(await texts('#room-name')).toEqual(['c']);
    await page.goBack();
    await page.locator('#room-name:text-is("a")').waitFor();
    await open(address);
    expect(await shown()).toBe('c, 2018-09-05 · all hours');
    expect(await texts('#notice p')).toEqual([]);
  });

  test.each([
    ['room=<b>gone', 'the room "<b>gone", which is not in this report. It shows a.'],
    ['room=c&group=1', 'the room "c", which is not in Floor 1. It shows a.'],
    ['from=2018-08-01&until=2018-09-04', /2018-08-01 to 2018-09-04, .* It shows 2018-09-03 to 2018-09-04\.$/],
    ['from=2017-01-01&until=2017-01-02', /2017-01-01 to 2017-01-02, .* It shows 2018-09-03 to 2018-09-09\.$/],
    ['from=2018-09-31', /2018-09-31 .* It shows 2018-09-03 to 2018-09-09\.$/],
    ['group=9', 'the group "9", which has no room in these days. All rooms are shown.'],
    ['room=b&measure=noise', 'the measure "noise", which this report does not have. It shows Temperature.'],
    ['sort.Rooms=-Noise', '"Rooms by -Noise"'],
  ])('a link to %s gets a notice, until the next choice', async (hash, words) => {
    const page = await open(`${url}#${hash}`);
    expect(await texts('#notice p')).toHaveLength(1);
    expect((await texts('#notice p'))[0]).toMatch(words);
    expect(await page.evaluate(() => scrollY)).toBe(0);
    await click('CO₂');
    await page.locator('#notice').waitFor({ state: 'hidden' });
  });

  test.each([
    ['a desk', {}],
    ['a phone', PHONE],
  ])('a link that is opened on %s keeps the order, and leads to the table or the room', async (_, options) => {
    const desk = await open(url);
    await click('CO₂ (ppm): Avg', '#rooms');
    const sorted = desk.url();
    await click('b', '#rooms');
    const ofRoom = desk.url();

    const page = await open(sorted, options);
    expect(await texts('#rooms td:first-child')).toEqual(['c', 'b', 'a']);
    expect(await texts('#rooms [aria-sort="descending"]')).toEqual(['Avg']);
    expect(await focused()).toBe('rooms');
    await page.goto(ofRoom);
    await page.locator('#room:focus').waitFor();
    await open(ofRoom, options);
    expect([await focused(), ...(await texts('#room-name'))]).toEqual(['room', 'b']);
    expect((await reader.page.locator('#room-name').boundingBox()).y).toBeLessThan(250);
  });

  test('Back undoes a sort, and a group that is chosen by key keeps the focus', async () => {
    const page = await open(url);
    await click('CO₂ (ppm): Avg', '#rooms');
    await page.goBack();
    await page.locator('#rooms [aria-sort]').waitFor({ state: 'detached' });
    expect(await texts('#rooms td:first-child')).toEqual(['a', 'b', 'c']);
    await press('#groups td button:text-is("Floor 2")', 'Enter');
    expect(await focused()).toBe('Floor 2');
  });

  test('a weekend in opening hours is closed, and does not lack data', async () => {
    await open(`${url}#from=2018-09-08&until=2018-09-09&hours=open`);
    expect(new Set(await texts('#overview dd span'))).toEqual(new Set(['closed']));
    expect(await texts('.ranking .hint')).toEqual(Array(2).fill(expect.stringMatching(/It was closed\.$/)));
    expect((await texts('#room .sheet > header .hint'))[0]).toMatch(/ · closed$/);
  });

  test('choosing a day of the calendar brings its charts into view', async () => {
    const page = await open(url);
    await click('2018-09-05: done');
    const { y, height } = await page.locator('#map .pane').boundingBox();
    expect([y > 0, y + height < page.viewportSize().height]).toEqual([true, true]);
  });

  test('on a phone, in the dark, every figure can be brought beside its name', async () => {
    const page = await open(url, { ...PHONE, colorScheme: 'dark' });
    const seen: string[] = [];
    for (const name of await texts('#rooms .tabs button')) {
      await click(name, '#rooms .tabs');
      seen.push(...(await rows('#rooms'))[0].slice(1));
      expect((await page.locator('#rooms table').boundingBox()).width).toBeLessThan(390);
    }
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(390);
    await open(url);
    expect(seen).toEqual((await rows('#rooms'))[0].slice(1));
  });
});

describe('many rooms with long names', () => {
  const LONG = [
    ...[2, 3, 4].map((floor) => `Main Building Floor ${floor} Meeting Room North`),
    ...['一', '二'].map(
      (number) => `東京本社ビル西館十二階国際事業本部第${number}大会議室（来客用・テレビ会議設備あり）`,
    ),
  ];
  const names = [...LONG, ...Array.from({ length: 20 }, (_, index) => `Office ${index + 1}`)];
  let url;

  beforeAll(async () => {
    const warmth = (day, hour) => (day === 9 && hour >= 12 ? undefined : 68 + (isInUse(hour) ? 4 : 0));
    const site = new Site(
      { 'a.csv': [...readingsOf('s1,t', 12, warmth), ...readingsOf('s1,p', 12, (_, hour) => Number(isInUse(hour)))] },
      [
        'SensorId,ChannelId,ChannelType,LocationId',
        `s1,p,presence,${LONG[1]}`,
        ...names.map((name, index) => `s${index},t,temperature,${name}`),
      ],
    );
    await temporal.run('backfill', site.range('2018-09-01', '2018-09-14'));
    url = await reportOf(site);
  });

  test('at 390 px, no name is cut or runs off the edge, and figures stand beside them', async () => {
    const page = await open(url, PHONE);
    await click('Show all 25', '#rooms');
    const misfits = await page
      .locator('#map .names span, #rooms td, #room-name, #overview dd')
      .evaluateAll((all) =>
        all
          .filter(
            (one) =>
              one.scrollWidth > one.clientWidth + 1 ||
              one.scrollHeight > one.clientHeight + 1 ||
              one.getBoundingClientRect().right > 390,
          )
          .map((one) => one.textContent),
      );
    expect(misfits).toEqual([]);
    expect(await texts('#map .names span')).toEqual(expect.arrayContaining(LONG));
    expect((await rows('#rooms'))[1].slice(0, 4)).toEqual([LONG[1], '20.00', '20.56', '22.22']);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(390);
  });

  test('"Show all" puts the focus on the first row that it adds', async () => {
    await open(url);
    await press('#rooms .more', 'Enter');
    expect(await focused()).toBe((await rows('#rooms'))[20].join(''));
  });

  test('12 September, typed as the first day and then as the last, is that day alone', async () => {
    const page = await open(url, { locale: 'en-US' });
    for (const label of ['First day', 'Last day']) {
      await page.getByLabel(label).focus();
      await page.keyboard.type('0912');
    }
    expect(await texts('#room .sheet > header .hint')).toEqual(['2018-09-12']);
    await page.goBack();
    await page.getByText('2018-09-12 to 2018-09-14', { exact: true }).waitFor();
  });

  test('printed to A4, the room, its period, figures and curve are together, tables are whole, and gaps are hatched', async () => {
    const page = await open(`${url}#room=${encodeURIComponent(LONG[1]!)}&from=2018-09-12&until=2018-09-12`, {
      colorScheme: 'dark',
    });
    await page.locator('#room').scrollIntoViewIfNeeded();
    const pdf = new Folder().path('report.pdf');
    await page.pdf({ path: pdf, format: 'A4' });
    const sheets = execFileSync('pdftotext', ['-layout', pdf, '-'], { encoding: 'utf8' }).split('\f');
    expect(sheets.find((sheet) => sheet.includes('Lowest to highest'))).toMatch(
      /Floor 3 Meeting Room North.*2018-09-12.*Temperature \(°C\).*Average 20\.56 °C.*Wed 12 Sep.*Occupied 25\.0%/s,
    );
    expect(sheets.join('')).not.toMatch(/7 days\s+1 day|Show all/);
    expect(sheets.join('')).toMatch(/Office 20 +– +– +–/);

    // Nearly all of this map is hatched, so a line across it passes many strokes.
    const sheet = String(1 + sheets.findIndex((text) => text.includes('No data')));
    const image = execFileSync('pdftoppm', ['-gray', '-r', '150', '-f', sheet, '-l', sheet, pdf], {
      maxBuffer: 1 << 24,
    });
    const [header, width] = /^P5\s(\d+) \d+\s255\s/.exec(image.toString('latin1', 0, 30))!;
    const lines = image.toString('latin1', header.length).match(new RegExp(`[^]{${width}}`, 'g'))!;
    const strokes = (line) => line.match(/[\xa0-\xe8][\xf0-\xff]{4}/g)?.length ?? 0;
    expect(lines.filter((line) => strokes(line) > 60).length).toBeGreaterThan(200);
    expect((await rows('#rooms')).length).toBe(20);
  });
});

describe.each([6, 8])('a room with %i measures', (count) => {
  const types = ['temperature', 'co2', 'humidity', 'noise', 'light', 'pressure', 'pm25', 'voc'].slice(0, count);
  let url;

  beforeAll(async () => {
    const site = new Site(
      { 'a.csv': types.flatMap((type) => readingsOf(`a,${type}`, 2, (_, hour) => 20 + hour / 4)) },
      ['SensorId,ChannelId,ChannelType,LocationId', ...types.map((type) => `a,${type},${type},Library`)],
    );
    const measures = Object.fromEntries(types.slice(1).map((type) => [type, 'gauge']));
    await temporal.run('backfill', site.range('2018-09-03', '2018-09-04', { unit: 'C', measures }));
    url = await reportOf(site);
  });

  test.each(['A4', 'Letter'])('is printed on one sheet of %s, and no sheet is blank', async (format) => {
    const page = await open(`${url}#room=Library`);
    // Sheets that were counted by the screen's layout would show.
    await page.evaluate(() => {
      const styles = new CSSStyleSheet();
      styles.replaceSync(':root:not(.printing) #rejects { height: 3000px }');
      document.adoptedStyleSheets = [styles];
    });
    const sheets = await print(format);
    const own = sheets.find((sheet) => sheet.includes('One room'))!;
    expect(own).toMatch(/One room\s+Library.*Lowest to highest/s);
    expect(own.match(/Lowest \d/g)).toHaveLength(count);
    expect(sheets.filter((sheet) => sheet.trim().split('\n').length < 2)).toEqual([]);
  });
});

test('the page of "iot --report" names no unit', async () => {
  const folder = new Folder({
    'in.csv': [
      'sensor_id,timestamp,temperature,humidity,location,sensor_type',
      `1,2025-04-01 23:10:00,77.5,40,${HOSTILE_ROOM},A`,
    ],
  });
  await temporal.run('iot', { input: folder.path('in.csv'), output: folder.path('out'), report: true });
  const page = await open(pathToFileURL(folder.path('out/report.html')).href);
  await press('.pane', 'Home');
  expect(await tip()).toEqual([HOSTILE_ROOM, '00:00–01:00', 'No reading']);
  await press('.pane', 'End');
  expect(await tip()).toEqual([HOSTILE_ROOM, '23:00–24:00', 'Average 77.50']);
  expect(await page.locator('main').textContent()).not.toContain('°');
});

describe('totals', () => {
  let site;

  beforeAll(async () => {
    site = await buildAreas(temporal);
  });
  const WIDE = { viewport: { width: 1400, height: 900 } };
  const lines = async () => (await rows('#totals')).map((cells) => cells.join(' '));

  test('are per area, and against days from before the report', async () => {
    await open(await reportOf(site, ['--from', '2019-01-01', '--by', 'Floor', '--per', 'Area']), WIDE);
    expect(await lines()).toEqual([
      'All rooms 1,008.000 9.834 91.7% 576.000 5.620 83.3% –',
      'Floor 1 1,008.000 9.834 91.7% 384.000 6.144 75.0% –',
      'Floor 2 – – 0% 192.000 4.800 100% –',
    ]);
  });

  test('follow the chosen days, and have a change only where both periods are whole', async () => {
    const page = await open(await reportOf(site), WIDE);
    expect(await page.locator('#totals').isVisible()).toBe(false);
    await click('1 day');
    expect(await texts('#totals p')).toEqual([expect.stringContaining('2019-01-02, against 2019-01-01.')]);
    expect((await lines()).slice(1)).toEqual([
      'a 384.000 100% 288.000 100% +33.3%',
      'b 96.000 100% 48.000 50.0% –',
      'c 96.000 100% 96.000 100% 0.0%',
    ]);
  });
});
