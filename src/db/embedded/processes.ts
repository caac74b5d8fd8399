import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';

import { codeOf } from '../../lib/errors.js';

export const run = promisify(execFile);

export function isRunning(pid: number): boolean {
  if (!Number.isInteger(pid) || pid <= 0) return false;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** The words of a process's command line. None, once it has ended. */
export async function commandOf(pid: number): Promise<string[]> {
  if (!isRunning(pid)) return [];
  const line = await commandLine(pid).catch(() => '');
  return line.split(/[\0\s]+/).filter(Boolean);
}

async function commandLine(pid: number): Promise<string> {
  if (process.platform === 'linux') return readFile(`/proc/${pid}/cmdline`, 'utf8');
  const { stdout } = await (process.platform === 'win32'
    ? run('powershell', [
        '-NoProfile',
        '-Command',
        `(Get-CimInstance Win32_Process -Filter ProcessId=${pid}).CommandLine`,
      ])
    : run('/bin/ps', ['-ww', '-o', 'args=', '-p', String(pid)]));
  return stdout;
}
