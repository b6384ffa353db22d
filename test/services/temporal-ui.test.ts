import { launchBrowser } from '../support/browser';
import { startSlotflow } from '../support/command';
import { noons, SITE_FLAGS, Site } from '../support/site';

const site = new Site({
  'a.csv': noons('2018-09-01', '2018-09-04'),
  'b_<b>.csv': noons('2018-09-05', '2018-09-05', 'warm'),
});
let up;
let browser;

beforeAll(async () => {
  up = startSlotflow(`up --port 0 --ui-port 0 ${SITE_FLAGS}`, { cwd: site.root });
  browser = await launchBrowser();
  await up.printed(/{"from"/);
}, 900_000);
afterAll(() => Promise.all([browser?.close(), up.stop()]));

/** Does what the link's reader does, and gives the page of the workflow. */
async function startFromForm(workflowId, input) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 1000 } });
  page.setDefaultTimeout(90_000);
  const form = /http\S+start-workflow\S+/.exec(up.seen.stdout)![0];
  await page.goto(form);
  await page.locator('#workflowId').fill(workflowId);
  await page.locator('.cm-content').first().fill(input);
  await page.locator('#taskQueue').click();
  await page.locator('#workflowId').click();
  await page.getByText('Task Queue is Active').waitFor();
  await page.getByTestId('start-workflow-button').click();
  await page.getByText(/started successfully/i).waitFor();
  await page.goto(form.replace(/start-workflow.*/, workflowId));
  return page;
}

test('a range typed into the start form is built, and its activities are labelled with their dates', async () => {
  const page = await startFromForm('typed', '{"from":"2018-09-01","until":"2018-09-03"}');
  await page.getByTestId('workflow-status').filter({ hasText: 'Completed' }).first().waitFor();
  await page.getByText('Build 2018-09-01 to 2018-09-03').first().waitFor();
  const rows = site.jsonRows('out/ranges/2018-09-01_2018-09-03/15min.json');
  expect(rows).toHaveLength(288);
  expect(rows.filter((row) => row.TempAvg === '20.00').map((row) => row.TimeSlotStart)).toEqual(
    ['01', '02', '03'].map((day) => `2018-09-${day}T12:00:00`),
  );
});

test("a failed day's reason shows as text", async () => {
  const page = await startFromForm('failing', '{"from":"2018-09-04","until":"2018-09-05"}');
  await page.getByTestId('workflow-status').filter({ hasText: 'Failed' }).first().waitFor();
  await page
    .getByText(/Failed: 2018-09-05\..*b_<b>\.csv:2/)
    .first()
    .waitFor();
  expect(site.files('out/hourly')).toContain('date=2018-09-04/slots.json');
});
