import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

import { expect } from 'vitest';

import { program } from '../../../src/cli/program.js';
import { settingNames } from '../../../src/cli/settings.js';

const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'));

/** A command that prose only mentions may leave out what it requires. */
export function checkCommand(line: string, { whole = true } = {}): void {
  const words: string[] = line.match(/(?:"[^"]*"|'[^']*'|<[^>]*>|\S)+/g) ?? [];
  let command = program;
  for (let next; (next = command.commands.find((each) => each.name() === words[0])); words.shift()) command = next;
  const { operands, unknown } = command.parseOptions(words);
  const { registeredArguments: taken, options } = command;
  const missing = [
    ...taken.slice(operands.length).flatMap((each) => (each.required ? each.name() : [])),
    ...options.flatMap(({ mandatory, long }) => (mandatory && !words.includes(long!) ? long : [])),
  ];
  const wrong = [...unknown, ...operands.slice(taken.length), ...(whole ? missing : [])];
  expect(wrong, `caregate ${line}`).toEqual([]);
}

/** Every script of npm and every setting that the text names must exist. */
export function checkNames(text: string): void {
  for (const [, script] of text.matchAll(/\bnpm run ([\w:-]+)/g)) expect(Object.keys(scripts)).toContain(script);
  for (const [name] of text.matchAll(/\bCAREGATE_(?!TEST_)[A-Z_]*[A-Z]\b/g)) expect(settingNames).toContain(name);
}

export function checkShell(script: string): void {
  execFileSync('bash', ['-n'], { input: script });
  checkNames(script);
  const code = script.replace(/(^|\s)# .*/g, '');
  for (const [, line] of code.matchAll(/(?:^|\s)caregate +([^>|;&\n]*)/gm)) checkCommand(line!);
}

/** Each command with its own flags, as `audit verify` → `['--url', '--key']`. */
export function everyCommand(parent = program, prefix = ''): [string, string[]][] {
  return parent.commands.flatMap((command) => {
    const name = prefix + command.name();
    const flags = command.options.map(({ long }) => long!);
    return command.commands.length > 0 ? everyCommand(command, `${name} `) : [[name, flags] as [string, string[]]];
  });
}
