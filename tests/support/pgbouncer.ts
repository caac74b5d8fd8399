import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmod, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { serverAccount } from '../../src/db/embedded/account.js';
import { freePort } from '../../src/lib/free-port.js';
import { findProgram } from './programs.js';

/** Debian puts it in a folder that only root has on its PATH. */
export const pgbouncer = findProgram('pgbouncer', '../sbin/pgbouncer');

/** PgBouncer in transaction mode, with far fewer sessions than its clients have connections. */
export async function startPgBouncer(databaseUrl: string, moreSettings = '') {
  const url = new URL(databaseUrl);
  const [folder, port] = [await mkdtemp(join(tmpdir(), 'caregate-pgbouncer-')), await freePort()];
  await chmod(folder, 0o755);
  await writeFile(join(folder, 'users'), `"${url.username}" "${url.password}"\n`);
  await writeFile(
    join(folder, 'settings.ini'),
    `[databases]
* = host=${url.hostname} port=${url.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users
pool_mode = transaction
default_pool_size = 4
server_round_robin = 1
${moreSettings}
`,
  );
  // Like PostgreSQL, it refuses to run as root.
  const child = spawn(pgbouncer!, ['settings.ini'], { cwd: folder, ...(await serverAccount(folder)) });
  let output = '';
  async function stop() {
    if (child.kill('SIGKILL')) await once(child, 'exit');
    await rm(folder, { recursive: true, force: true });
  }
  await new Promise<void>((resolve, reject) => {
    child.stderr.on('data', (chunk) => (output += chunk).includes('process up') && resolve());
    child.once('exit', () => reject(new Error(`PgBouncer did not start:\n${output}`)));
  }).catch((error: unknown) => stop().then(() => Promise.reject(error)));
  return { url: Object.assign(url, { port: String(port) }).href, stop };
}
