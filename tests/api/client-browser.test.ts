import { relative } from 'node:path';

import { chromium } from 'playwright-core';
import { build, type Rolldown } from 'vite';
import { beforeAll, expect, it, onTestFinished } from 'vitest';

import { useApp } from '../support/app.js';
import { startNetwork } from '../support/network.js';
import { findProgram } from '../support/programs.js';

const app = useApp({ workers: false });
const browserPath = findProgram('chromium', 'chromium-browser', 'google-chrome');
let bundle: Rolldown.OutputChunk;

beforeAll(async () => {
  const lib = { entry: 'src/client/index.ts', name: 'caregate', formats: ['iife' as const] };
  const built = await build({ configFile: false, logLevel: 'error', build: { write: false, lib } });
  bundle = (built as Rolldown.RolldownOutput[])[0]!.output[0];
});

it("bundles for a browser with nothing of Node's or the server's", () => {
  const files = bundle.moduleIds.filter((id) => !id.startsWith('\0')).map((id) => relative('.', id));
  const others = files.filter((file) => !/^(src\/client|node_modules\/graphql)\//.test(file));
  expect({ others, imports: bundle.imports }).toEqual({ others: ['node_modules/ws/browser.js'], imports: [] });
});

it.skipIf(!browserPath)('makes requests and resumes a subscription in a browser', async () => {
  const { admin } = await app.createTenant();
  const network = await startNetwork(app.url);
  const browser = await chromium.launch({ executablePath: browserPath, args: ['--disable-gpu', '--disable-quic'] });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`${network.url}/healthz`);
  await page.evaluate(`${bundle.code}
    window.client = caregate.createClient({ url: '/', token: ${JSON.stringify(admin.secret)} });
    window.seen = [];
    window.watch = client.subscribe(
      'subscription ($after: String) { taskUpdated(after: $after) { cursor task { title } } }',
      {},
      { onUpdate: (data) => seen.push(data.taskUpdated.task.title), onError: (error) => seen.push(error.message) },
    );
    undefined`);
  await expect.poll(() => page.evaluate('watch.state')).toBe('live');
  await page.evaluate(`client.mutate('mutation { createTask(input: { title: "a" }) { task { id } } }')`);
  network.cut();
  await admin.createTask({ title: 'b' });
  await expect.poll(() => page.evaluate('seen')).toEqual(['a', 'b']);
});
