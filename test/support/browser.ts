import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'chrome.exe'];

/** Left to itself, Chromium calls its maker's servers at every start. */
const NO_BACKGROUND_NETWORKING = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
];

function findChromium() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const onPath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
  const path = process.env.CHROMIUM_PATH ?? onPath;
  if (!path) throw new Error('Chromium is not on PATH. Run .ci/install/chromium.sh, or set CHROMIUM_PATH.');
  return path;
}

/** A headless Chromium with an empty profile. The caller closes it. */
export function launchBrowser() {
  return chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', ...NO_BACKGROUND_NETWORKING] });
}
