import { appendFileSync, renameSync, statSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';

const MAX_FILE_BYTES = 1024 * 1024;
const REMEMBERED_LINES = 20;
const trouble = /FATAL:|PANIC:|could not|invalid|unrecognized|terminated by|error|^postgres:/;

/** Statements, their parameters and the text of their errors can all quote patient data. */
export const logSettings = {
  // For this setting LOG ranks above ERROR, so only the server's own notes and fatal errors remain.
  log_min_messages: 'log',
  log_min_error_statement: 'panic',
  log_error_verbosity: 'terse',
  log_parameter_max_length: '0',
  log_parameter_max_length_on_error: '0',
  log_checkpoints: 'off',
};

/** Copies the server's output to `file`. Returns a function that tells what lately went wrong. */
export function recordLog(output: Readable, file: string): () => string {
  const recent: string[] = [];
  createInterface({ input: output }).on('line', (line) => {
    if (recent.push(line) > REMEMBERED_LINES) recent.shift();
    append(file, line);
  });
  return () => {
    const messages = recent.filter((line) => trouble.test(line)).map((line) => line.replace(/^.*?[A-Z]+: {2}/, ''));
    return [...new Set(messages)].slice(-3).join('; ');
  };
}

function append(file: string, line: string): void {
  try {
    appendFileSync(file, `${line}\n`, { mode: 0o600 });
    if (statSync(file).size >= MAX_FILE_BYTES) renameSync(file, `${file}.1`);
  } catch {
    // A lost log line, as on a full disk, is no reason to bring Caregate down.
  }
}
