import { pathToFileURL } from 'node:url';
import { launchBrowser } from './browser';
import { slotflow } from './command';

/** Runs `slotflow report` in a site, and gives the address of a copy of its page. */
export async function reportOf(site, flags: string[] = [], name = 'report.html') {
  expect(await slotflow(['report', '--output', 'out', ...flags], { cwd: site.root })).toMatchObject({ code: 0 });
  site.write(name, site.text('out/report.html'));
  return pathToFileURL(site.path(name)).href;
}

/** A browser for one test file. A test fails if its page logs, throws, asks the network or makes an image. */
export function useReader() {
  let browser;
  let mishaps: unknown[] = [];
  const reader: any = {
    /** In a zone that must change nothing. */
    async open(url, options = {}) {
      await reader.page?.close();
      const page = await browser.newPage({ timezoneId: 'Pacific/Auckland', locale: 'de-DE', ...options });
      const isOwn = (asked) => asked.startsWith(url.split('#')[0]) || asked.startsWith('data:');
      page.on('console', (message) => mishaps.push(message.text()));
      page.on('pageerror', (error) => mishaps.push(error.message));
      page.on('dialog', (dialog) => mishaps.push('a dialog') && dialog.dismiss());
      page.on('request', (request) => isOwn(request.url()) || mishaps.push(request.url()));
      await page.goto(url);
      reader.page = page;
      return page;
    },
    texts: (selector) => reader.page.locator(selector).allTextContents(),
    tip: () => reader.texts('#tip > *'),
    /** A table's cells, row by row. */
    rows: (card) =>
      reader.page
        .locator(`${card} tbody tr`)
        .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))),
    /** The texts of the headline figure with this label. */
    tile: (label) => reader.texts(`#overview div:has(dt:text-is("${label}")) dd > *`),
    click: (name, within = 'main') =>
      reader.page.locator(within).getByRole('button', { name, exact: true }).first().click(),
    async press(selector, ...keys) {
      await reader.page.locator(selector).first().focus();
      for (const key of keys) await reader.page.keyboard.press(key);
    },
    /** The tip of the map's cell for a room, at a share of the way through the period. */
    async pointAt(room, share) {
      const names = await reader.texts('#map .names span');
      const pane = reader.page.locator('#map .pane');
      const { width, height } = await pane.boundingBox();
      await pane.hover({ position: { x: width * share, y: (height * (names.indexOf(room) + 0.5)) / names.length } });
      return reader.tip();
    },
  };

  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterEach(async () => {
    const images = await reader.page?.locator('img').count();
    await reader.page?.close();
    const seen = mishaps;
    [mishaps, reader.page] = [[], undefined];
    expect([images ?? 0, seen]).toEqual([0, []]);
  });
  afterAll(() => browser?.close());
  return reader;
}
