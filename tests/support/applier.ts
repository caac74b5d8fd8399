import { mkdir, symlink, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';

import { connectApi } from '../../src/cli/api.js';
import { apply } from '../../src/cli/apply/apply.js';
import type { ApplyOptions } from '../../src/cli/apply/run.js';
import type { App } from './app.js';
import { scratchFolder } from './processes.js';

type Options = ApplyOptions & { links?: Record<string, string>; key?: string };

/** A new organization, and a way to apply files to it that gives the lines printed, or those of the failure. */
export async function applier(app: App) {
  const tenant = await app.createTenant();
  async function applyFiles(files: Record<string, string | Buffer>, { links = {}, key, ...options }: Options = {}) {
    const folder = await scratchFolder();
    for (const [name, content] of Object.entries(files)) {
      await mkdir(dirname(join(folder, name)), { recursive: true });
      await writeFile(join(folder, name), content);
    }
    for (const [name, target] of Object.entries(links)) await symlink(target, join(folder, name));
    const lines: string[] = [];
    const api = connectApi(app.url, key ?? tenant.admin.secret!);
    await apply(api, folder, (line) => lines.push(line), options).catch(({ message }) =>
      lines.push(...message.split('\n')),
    );
    return lines.map((line) => line.replaceAll(`${folder}/`, ''));
  }
  return { ...tenant, applyFiles };
}
