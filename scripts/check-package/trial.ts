import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chown, mkdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';

interface Installation {
  command: string;
  /** The folder whose node_modules holds the package. */
  project: string;
  /** A folder to make, which is all that the user may write to. */
  home: string;
  PATH: string;
  account: { uid: number; gid: number } | undefined;
}

/** Does what a new user does first, and throws if any of it fails. */
export async function tryInstallation({ command, project, home, PATH, account }: Installation): Promise<void> {
  await mkdir(home);
  if (account) await chown(home, account.uid, account.gid);
  const options = { ...account, cwd: home, env: { PATH, HOME: home, TMPDIR: home }, timeout: 300_000 };

  await promisify(execFile)(command, ['init'], options);
  assert.equal((await stat(join(home, 'clinic/roles.yaml'))).uid, account?.uid ?? process.getuid?.());

  const dev = spawn(command, ['dev', '--demo', '--port', '0'], { ...options, stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(dev, 'close');
  try {
    const [, url = '', key = ''] = await new Promise<string[]>((ready, fail) => {
      let output = '';
      dev.stdout.setEncoding('utf8').on('data', (text: string) => {
        const link = /(\S+)\/console\/#key=(\S+)\n/.exec((output += text));
        if (link) ready(link);
      });
      ended.then(([code]) => fail(new Error(`caregate dev ended with ${code}`)), fail);
    });
    const script = await readFile(new URL('main-job.js', import.meta.url), 'utf8');
    const args = ['--input-type=module', '--eval', script, url, key];
    const { stdout } = await promisify(execFile)('node', args, { ...options, cwd: project });
    assert.equal(stdout, 'COMPLETED\n');
    await checkPages(url);
  } finally {
    dev.kill();
    await ended;
  }
  assert.equal(dev.exitCode, 0);
}

async function checkPages(url: string): Promise<void> {
  async function get(path: string, type: string): Promise<string> {
    const response = await fetch(url + path, { headers: { accept: type } });
    assert.equal(response.status, 200, `${path} answers ${response.status}`);
    assert(response.headers.get('content-type')?.startsWith(type), `${path} is not ${type}`);
    return response.text();
  }
  const page = await get('/console/', 'text/html');
  for (const [extension, type] of Object.entries({ js: 'text/javascript', css: 'text/css' })) {
    const paths = page.match(new RegExp(`/console/[^"]+\\.${extension}(?=")`, 'g'));
    assert(paths, `The console's page names no .${extension} file`);
    for (const path of paths) await get(path, type);
  }
  assert((await get('/graphql', 'text/html')).includes('GraphiQL'));
}
