import { pathToFileURL } from 'node:url';
import { pageOf } from '../../dist/formats/page';
import { launchBrowser } from '../support/browser';
import { slotflow } from '../support/command';
import { buildOffice, HOSTILE_ROOM } from '../support/office';
import { useTemporal } from '../support/temporal';

const temporal = useTemporal();
let browser;
let site;
let page;
let mishaps;

async function report(name, flags = '') {
  expect((await slotflow(`report --output out ${flags}`.trim(), { cwd: site.root })).code).toBe(0);
  site.write(name, site.text('out/report.html'));
}

/** In a zone and a language that must change nothing. */
async function open(name, options = {}) {
  const url = pathToFileURL(site.path(name)).href;
  page = await browser.newPage({ timezoneId: 'Pacific/Auckland', locale: 'de-DE', ...options });
  mishaps = [];
  page.on('console', (message) => mishaps.push(message.text()));
  page.on('pageerror', (error) => mishaps.push(error.message));
  page.on('dialog', (dialog) => mishaps.push('a dialog') && dialog.dismiss());
  page.on(
    'request',
    (request) => request.url() === url || request.url().startsWith('data:') || mishaps.push(request.url()),
  );
  await page.goto(url);
}

const texts = (selector) => page.locator(selector).allTextContents();
const tip = () => texts('#tip > *');

async function press(selector, ...keys) {
  await page.locator(selector).first().focus();
  for (const key of keys) await page.keyboard.press(key);
}

/** The tip of the map's cell for a room (by its row) and a time. */
async function pointAt(row, hours) {
  const pane = page.locator('#map .pane');
  const { width, height } = await pane.boundingBox();
  await pane.hover({ position: { x: (width * (hours + 0.125)) / 72, y: (height * (row + 0.5)) / 3 } });
  return tip();
}

beforeAll(async () => {
  browser = await launchBrowser();
  site = await buildOffice(temporal);
  await report('office.html');
});
afterEach(async () => {
  expect(await page.locator('img').count()).toBe(0);
  await page.close();
  expect(mishaps).toEqual([]);
});
afterAll(() => browser?.close());

test("a chosen room shows the output's figures", async () => {
  await open('office.html');
  await page.getByLabel('Room', { exact: true }).selectOption('lab');
  const rows = ['2018-09-03', '2018-09-04']
    .flatMap((date) => site.rows('15min', date))
    .filter((row) => row.LocationId === 'lab');
  const filled = rows.filter(({ TempCnt }) => TempCnt > 0);
  const sum = (figure) => filled.reduce((total, row) => total + figure(row), 0);
  const [mean, min, max, occupied, withData] = [
    (sum((row) => row.TempAvg * row.TempCnt) / sum((row) => row.TempCnt)).toFixed(2),
    Math.min(...filled.map((row) => row.TempMin)).toFixed(2),
    Math.max(...filled.map((row) => row.TempMax)).toFixed(2),
    `${((100 * rows.filter((row) => row.Presence).length) / rows.length).toFixed(1)}%`,
    `${((100 * filled.length) / rows.length).toFixed(1)}%`,
  ];
  expect(await texts('#room .tiles strong')).toEqual([`${mean} °C`, `${min} °C`, `${max} °C`, occupied, withData]);
  expect(await texts('#rooms tr:has-text("lab") td')).toEqual(['lab', min, mean, max, occupied, withData]);

  const row = site.row('15min', '2018-09-03T10:00', 'lab');
  expect(await pointAt(2, 10)).toEqual([
    'lab',
    'Mon 2018-09-03, 10:00–10:15',
    `Average ${row.TempAvg} °C`,
    `${row.TempMin} °C to ${row.TempMax} °C, ${row.TempCnt} readings`,
    'Occupied 100% of the time',
  ]);
});

test('the map colours the cells that have a temperature, and no others', async () => {
  await open('office.html');
  const painted = await page.locator('#map .layers image').evaluate(async (image) => {
    const picture = Object.assign(new Image(), { src: image.href.baseVal });
    await picture.decode();
    const { width, height } = picture;
    const canvas = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true })!;
    canvas.drawImage(picture, 0, 0);
    const alphas = (row) => canvas.getImageData(0, row, width, 1).data.filter((alpha, at) => at % 4 === 3 && alpha > 0);
    return Array.from({ length: height }, (_, row) => alphas(row).length);
  });
  expect(painted).toEqual([192, 0, 144]);
});

test("users' text shows as that text", async () => {
  await open('office.html');
  await page.getByLabel('Room', { exact: true }).selectOption({ label: HOSTILE_ROOM });
  expect((await pointAt(0, 1))[0]).toBe(HOSTILE_ROOM);
  for (const place of ['#map svg text', '#week h3', '#rooms td', '#health td'])
    expect(await texts(place)).toContain(HOSTILE_ROOM);
  expect(await texts('#rejects code')).toContain('lab,t,<b>noon</b>,70');
});

test('an empty slot leads to its cause', async () => {
  await open('office.html');
  expect((await pointAt(2, 40))[2]).toBe(
    'No temperature reading has come from lab/t since 2018-09-04 11:50. lab has a low battery, at 4%.',
  );
  expect((await pointAt(1, 5)).slice(2)).toEqual([
    'No temperature reading came from hall/t on any day of this report. Readings came from ha1l/t, which is not in the devices. Is that hall/t?',
    'The devices list no presence channel for this room.',
  ]);
  expect((await pointAt(0, 60))[2]).toMatch(/^2018-09-05 failed: in.bad\.csv/);
  expect(await texts('#days pre')).toEqual(['slotflow retry --output out']);
});

test('the keyboard reads the map, chooses a room and a day, and sorts', async () => {
  await open('office.html');
  await press('#map .pane', 'ArrowDown', 'ArrowDown', 'ArrowRight', 'Enter');
  expect((await tip()).slice(0, 2)).toEqual(['lab', 'Mon 2018-09-03, 00:15–00:30']);
  expect(await page.getByLabel('Room', { exact: true }).inputValue()).toBe('lab');

  await press('#week .pane', 'PageDown', 'PageDown', 'PageDown');
  expect(await tip()).toEqual(['All rooms', 'Mon 09:00–10:00', 'Occupied 100% of the time']);

  await press('#days button', 'ArrowRight', 'Enter');
  expect(await page.getByLabel('First day').inputValue()).toBe('2018-09-04');
  await press('#rooms th:has-text("Average") button', 'Enter');
  expect(await texts('#rooms td:first-child')).toEqual(['lab', HOSTILE_ROOM, 'hall']);
  expect(await texts('#rooms td:last-child')).toEqual(['50.0%', '100%', '0%']);
});

test('it fits a phone, in the dark too', async () => {
  await open('office.html', { viewport: { width: 360, height: 740 }, colorScheme: 'dark' });
  await page.getByRole('button', { name: 'Presence', exact: true }).click();
  expect(await texts('#map svg text')).toContain('Time occupied (%)');
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
});

test('a range without a built day says how to build it', async () => {
  await report('empty.html', '--from 2019-01-01 --until 2019-01-31');
  await open('empty.html');
  expect(await texts('.empty')).toEqual(['There is nothing to draw: none of these days is built.']);
  expect(await texts('#days pre')).toEqual(['slotflow rooms --output out --from 2019-01-01 --until 2019-01-31']);
});

test('it says when its slots are coarser', async () => {
  await report('long.html', '--until 2019-12-31');
  await open('long.html');
  expect((await texts('#coarser'))[0]).toContain('coarser slots than the output: 1 hour each');
});

test('a pivot is drawn with the same map', async () => {
  const hours = Array.from({ length: 24 }, (_, hour) => (hour === 0 ? null : 20 + hour / 4));
  site.write('pivot.html', pageOf('pivot', { locations: [HOSTILE_ROOM], averages: [hours] }));
  await open('pivot.html');
  await press('.pane', 'Home');
  expect(await tip()).toEqual([HOSTILE_ROOM, '00:00–01:00', 'No reading']);
  await press('.pane', 'End');
  expect(await tip()).toEqual([HOSTILE_ROOM, '23:00–24:00', 'Average 25.75 °C']);
});
