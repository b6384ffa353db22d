import { Client, Connection } from '@temporalio/client';
import { launchBrowser } from './browser';
import { startSlotflow, until } from './command';

/** `slotflow up` in a folder, and an operator at its UI. */
export function useTemporalUi(folder, flags, optionsOf = () => ({})) {
  const ui: any = {};
  let [up, browser, connection]: any[] = [];

  beforeAll(async () => {
    up = startSlotflow(`up --port 0 --ui-port 0 ${flags}`.trim(), { cwd: folder.root, ...optionsOf() });
    browser = await launchBrowser();
    await up.printed(/{"from"/);
    connection = await Connection.connect({ address: /Server +(\S+)/.exec(up.seen.stdout)![1] });
    ui.client = new Client({ connection });
    ui.form = /http\S+start-workflow\S+/.exec(up.seen.stdout)![0];
    ui.page = await browser.newPage({ viewport: { width: 1400, height: 1300 } });
    ui.page.setDefaultTimeout(60_000);
  }, 900_000);
  afterAll(() => Promise.all([browser?.close(), connection?.close(), up.stop()]));

  ui.visit = (path) => ui.page.goto(ui.form.replace(/workflows\/start-workflow.*/, path));
  ui.open = (workflowId) => ui.visit(`workflows/${encodeURIComponent(workflowId)}`);
  ui.shows = (status) => ui.page.getByTestId('workflow-status').filter({ hasText: status }).first().waitFor();

  /** Gives the open start form an id, starts the workflow, and goes to its page. */
  ui.submit = async (workflowId) => {
    const { page } = ui;
    await page.locator('#workflowId').fill(workflowId);
    await page.locator('#taskQueue').click();
    await page.locator('#workflowId').click();
    await page.getByText('Task Queue is Active').waitFor();
    await page.getByTestId('start-workflow-button').click();
    await page.getByText(/started successfully/i).waitFor();
    await ui.open(workflowId);
  };

  ui.start = async (workflowId, input, type = 'backfill') => {
    await ui.page.goto(ui.form.replace('workflowType=backfill', `workflowType=${type}`));
    await ui.page.locator('.cm-content').first().fill(input);
    await ui.submit(workflowId);
  };

  /** The Result panel, as a reader would select it. */
  ui.resultText = async () => {
    const panel = ui.page.locator('.cm-content').filter({ hasText: '"failure"' });
    await panel.waitFor();
    return (await panel.locator('.cm-line').allTextContents()).join('\n');
  };

  /** Loads a workflow's Current Details until they match. */
  ui.details = (workflowId, pattern) =>
    until(async () => {
      await ui.open(workflowId);
      await ui.page.getByRole('tab', { name: 'User Metadata' }).click();
      const frame = ui.page.locator('iframe[src*="Days"]').contentFrame();
      const text = await frame
        .locator('main')
        .innerText({ timeout: 30_000 })
        .catch(() => '');
      return pattern.test(text) && text;
    }, pattern);

  /** Resets the open workflow to its last task. */
  ui.reset = async () => {
    const { page } = ui;
    await page.getByRole('button', { name: 'Reset', exact: true }).click();
    const dialog = page.getByRole('dialog');
    await dialog.locator('button:has(#reset-event-id)').click();
    await dialog.getByRole('option').last().click();
    await dialog.getByRole('button', { name: 'Confirm' }).click();
    await dialog.waitFor({ state: 'hidden' });
  };
  return ui;
}
