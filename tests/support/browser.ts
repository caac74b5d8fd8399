import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

import type { AxeResults } from 'axe-core';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';
import { afterAll, expect, it as always, onTestFinished } from 'vitest';

import type { Client } from './client.js';
import { findProgram } from './programs.js';

const executablePath = findProgram('chromium', 'chromium-browser', 'google-chrome');
const axe = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');
const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

/** `it`, where there is a browser. */
export const it = always.skipIf(!executablePath);

/** A browser for the enclosing file. Gives a function that opens a tab, which closes with its test. */
export function useBrowser() {
  let browser: Promise<Browser> | undefined;
  afterAll(async () => (await browser)?.close());

  /** Signs in with the client's key, if it has one. An uncaught error or a breach of the page's policy fails the test. */
  return async function open(
    { url, secret }: Pick<Client, 'url' | 'secret'>,
    path = '/',
    options?: BrowserContextOptions,
  ) {
    const viewport = { width: 1360, height: 860 };
    const context = await (
      await (browser ??= chromium.launch({ executablePath, args }))
    ).newContext({ viewport, reducedMotion: 'reduce', ...options });
    context.setDefaultTimeout(45_000);
    const page = await context.newPage();
    const faults: string[] = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => message.text().includes('Content Security Policy') && faults.push(message.text()));
    onTestFinished(async ({ task }) => {
      if (task.result?.state === 'fail') await photograph(page, `failed ${task.name}`);
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(`${url}/console${path}${secret ? `#key=${secret}` : ''}`);
    return page;
  };
}

/** Only where SCREENSHOTS names a folder. */
async function photograph(page: Page, name: string): Promise<void> {
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name.replace(/\W+/g, '-')}.png`), fullPage: true });
}

/** Once the screen has loaded, axe must find nothing serious in it, and it must not be wider than the window. */
export async function inspect(page: Page, name: string): Promise<void> {
  await page.getByRole('heading', { level: 1 }).waitFor();
  await expect.poll(() => page.getByRole('status', { name: 'Loading' }).count()).toBe(0);
  await photograph(page, name);
  if (!(await page.evaluate('Boolean(window.axe)'))) await page.evaluate(axe);
  const { violations } = await page.evaluate<AxeResults>("axe.run({ resultTypes: ['violations'] })");
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  expect(
    serious.flatMap(({ id, nodes }) => nodes.map((node) => `${name}: ${id}: ${node.html} ${node.failureSummary}`)),
  ).toEqual([]);
  expect(
    await page.evaluate('document.documentElement.scrollWidth - innerWidth'),
    `${name} overflows`,
  ).toBeLessThanOrEqual(0);
}

/** The other theme and the narrowest width, in one. */
export const darkTablet: BrowserContextOptions = { colorScheme: 'dark', viewport: { width: 768, height: 1024 } };
