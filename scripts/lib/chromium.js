// Starts the system's Chromium, for the page's tests, its benchmark and its picture.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

export const chromiumPath =
  process.env.CHROMIUM ??
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find((path) => existsSync(path));

export function launchChromium() {
  if (chromiumPath === undefined) throw new Error('Chromium was not found; install it, or name it in CHROMIUM');
  return chromium.launch({ executablePath: chromiumPath });
}
