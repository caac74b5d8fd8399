import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';

import { expect, it } from 'vitest';

import { definitionSchema, stepSchema } from '../../src/engine/definition/schema.js';
import { useApp } from '../support/app.js';
import { type Clinic, exampleClinic } from '../support/examples/clinic.js';
import { checkCommand, checkNames, checkShell, everyCommand } from '../support/examples/commands.js';
import { checkQuotedOperations } from '../support/examples/graphql.js';
import { checks } from '../support/examples/kinds.js';
import { blocksOf, pages, proseOf, textOf } from '../support/manual.js';

// With no workers, nothing is ever sent to the addresses in the examples.
const app = useApp({ workers: false });

it.each(pages.filter((page) => blocksOf(page).length > 0))('has only working examples in %s', async (page) => {
  let clinic: Promise<Clinic> | undefined;
  const reader = { app, clinic: () => (clinic ??= exampleClinic(app, page)) };
  const failures: string[] = [];
  for (const block of blocksOf(page)) {
    try {
      const check = checks[block.kind];
      if (!check) throw new Error(`"${block.kind}" is none of the kinds: ${Object.keys(checks).join(', ')}.`);
      await check(block.text, reader, block);
    } catch (error) {
      const { message, actual } = error as Error & { actual?: unknown };
      failures.push(`${block.place}: ${message} ${JSON.stringify(actual) ?? ''}`);
    }
  }
  expect(failures).toEqual([]);
});

it('notices a wrong command, flag, script, setting or field', () => {
  for (const script of [
    'caregate aply clinic',
    'npx caregate apply clinic --dry',
    'caregate apply',
    'caregate operations push manifest.json',
    'npm run nothing',
    'CAREGATE_NOTHING=1 caregate dev',
  ])
    expect(() => checkShell(script), script).toThrow();
  expect(() => checkQuotedOperations(`gql '{ tasks { nodes { colour } } }'`)).toThrow();
});

it('mentions only commands, scripts and settings that exist', () => {
  for (const prose of pages.map(proseOf)) {
    checkNames(prose);
    for (const [, line] of prose.matchAll(/`(?:npx )?caregate ([^`]+)`/g)) checkCommand(line!, { whole: false });
  }
});

const anchorsOf = (page: string) =>
  Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading!
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

it('has no broken link, and no page that nothing links to', () => {
  const links = pages.flatMap((page) =>
    Array.from(proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g), ([, path, anchor]) => {
      return { page, target: path ? join(dirname(page), path) : page, anchor };
    }),
  );
  const broken = links.filter(
    ({ target, anchor }) => !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(broken).toEqual([]);
  const linked = new Set(links.flatMap(({ page, target }) => (page === target ? [] : target)));
  expect(pages.filter((page) => !linked.has(page))).toEqual(['README.md']);
});

it('lists every command with its flags', () => {
  const rows = textOf('docs/reference/commands.md').split('\n');
  const unlisted = everyCommand().filter(([name, flags]) => {
    const row = rows.find((line) => line.startsWith('|') && RegExp(`\`${name}[ \`]`).test(line.split('|')[1]!));
    return !row || flags.some((flag) => !row.includes(`\`${flag}\``));
  });
  expect(unlisted).toEqual([]);
});

it('lists every field of a definition and of each step type', () => {
  const reference = textOf('docs/reference/definitions.md');
  const shared = ['type', 'id', 'name', 'retry', 'timeout', 'onError', 'compensate'];
  for (const field of Object.keys(definitionSchema.shape)) expect(reference).toContain(`\`${field}\``);
  for (const { shape } of stepSchema.options) {
    const row = reference.split('\n').find((line) => line.startsWith(`| \`${shape.type.value}\` `))!;
    const listed = row.split('|')[2]!.match(/(?<=`)\w+(?=`)/g)!;
    expect([...shared, ...listed].sort()).toEqual(Object.keys(shape).sort());
  }
});
