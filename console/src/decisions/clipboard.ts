import { assertFits, widthOf } from './edits';
import { type Bounds, HEADER } from './selection';
import { columnOf, columnsOf, foldName, isBlank, isNew, type Role, type Sheet, type SheetColumn } from './sheet';
import { hitPolicies, isHitPolicy } from './wording';

const CELL = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n|$)/y;

/**
 * Not quite CSV: a spreadsheet quotes a cell only for a tab, a line break or a quote in it. Any other quotes are the
 * cell's own, and `"Smith, J"` would be two names without them.
 */
export function readClipboard(given: string): string[][] {
  const text = given.replace(/\r\n?/g, '\n').replace(/\n+$/, '');
  const rows: string[][] = [];
  let cells: string[] = [];
  const pattern = new RegExp(CELL);
  for (let found = pattern.exec(text); found; found = found[3] ? pattern.exec(text) : null) {
    const [, quoted, bare = '', end] = found;
    const cell = quoted === undefined ? bare : /["\t\n]/.test(quoted) ? quoted.replaceAll('""', '"') : `"${quoted}"`;
    cells.push(cell.trim().replace(/^'(?='*[=+\-@<>])/, ''));
    if (end === '\t') continue;
    rows.push(cells);
    cells = [];
  }
  return rows;
}

/** An apostrophe keeps a spreadsheet from running the cell as a formula. */
function written(cell: string): string {
  const text = /^'*[=+\-@]/.test(cell) && !/^-[\d.]*$/.test(cell) ? `'${cell}` : cell;
  return /["\t\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** With its headings, the copy says which columns are results, and so pastes as the same table. */
export function writeClipboard(sheet: Sheet, { top, bottom, left, right }: Bounds): string {
  const header = [
    ...sheet.inputs.map(({ name }) => `in: ${name}`),
    ...sheet.outputs.map(({ name }) => `out: ${name}`),
    'Note',
  ];
  const rows = [...(top === HEADER ? [header] : []), ...sheet.rows.slice(Math.max(0, top), bottom + 1)];
  return rows
    .map((row) =>
      row
        .slice(left, right + 1)
        .map(written)
        .join('\t'),
    )
    .join('\r\n');
}

const MARKED = /^(?:(in|input|if|when)|out|output|then)\s*:\s*(.*)$/is;
const NOTE = /^(notes?|comments?|remarks?)$/i;
const LABEL = /^(#|no\.|rule|row)$/i;
const DEFAULT = /^(default|otherwise|else)$/i;
const LIKE_A_RULE = /^([-\d.,+]+|[<>=[].*|any)$/i;
const TITLE_ROWS = 30;

const markedRow = (block: string[][]) =>
  block.slice(0, TITLE_ROWS).findIndex((row) => row.filter((cell) => MARKED.test(cell)).length > 1);

/** Whether a block is a table with its header, wherever it is pasted. */
export function hasHeader(sheet: Sheet, block: string[][]): boolean {
  const first = block[0]?.filter(Boolean) ?? [];
  if (markedRow(block) >= 0) return true;
  if (first.length < 2 || block.length < 2) return false;
  if (isNew(sheet)) return !first.some((cell) => LIKE_A_RULE.test(cell));
  return columnsOf(sheet).every(({ name }) => first.some((cell) => foldName(cell) === foldName(name)));
}

type Heading = { at: number; name: string; role: Role | 'note' | 'label' };

/** A column is what its mark says, or what it already is. Of the others, the last is the result if there is none. */
function headingsIn(sheet: Sheet, header: string[]): Heading[] {
  const known = (name: string) =>
    (['inputs', 'outputs'] as const).find((role) =>
      sheet[role].some((column) => foldName(column.name) === foldName(name)),
    );
  const found = header.map((text, at) => {
    const [, input, marked] = MARKED.exec(text) ?? [];
    const name = (marked ?? text).replace(/\s+/g, ' ') || `Column ${at + 1}`;
    const other = NOTE.test(name) ? 'note' : LABEL.test(name) ? 'label' : undefined;
    const role: Heading['role'] | undefined =
      marked === undefined ? (known(name) ?? other) : input ? 'inputs' : 'outputs';
    return { at, name, role };
  });
  const result =
    found.find(({ role }) => role === 'outputs') ?? found.findLast(({ role }) => !role || role === 'inputs');
  return found.map((each) => ({
    ...each,
    role: each === result ? 'outputs' : (each.role ?? (result && each.at > result.at ? 'outputs' : 'inputs')),
  }));
}

/** Replaces the columns and rules. A column that keeps its name keeps its settings. */
export function replaceTable(sheet: Sheet, block: string[][]): Sheet {
  const start = Math.max(0, markedRow(block));
  const [header = [], ...body] = block.slice(start).filter((row) => !isBlank(row));
  const width = widthOf([header, ...body].map((row) => row.slice(0, row.findLastIndex(Boolean) + 1)));
  const headings = headingsIn(
    sheet,
    Array.from({ length: width }, (_, at) => header[at] ?? ''),
  );
  const having = (role: Heading['role']) => headings.filter((heading) => heading.role === role);
  const [inputs, outputs, notes, [label]] = [having('inputs'), having('outputs'), having('note'), having('label')];
  if (outputs.length === 0) throw new Error('A table needs a first row that names its columns. Nothing was changed.');

  const about = new Map<string, string[]>();
  const rules = body.filter((row) => {
    const [first = '', ...others] = inputs.map(({ at }) => row[at] ?? '');
    const isLast = row === body.at(-1) && DEFAULT.test(first) && others.every((cell) => /^(any|-|)$/i.test(cell));
    const word = ((label && row[label.at]) ?? '').toLowerCase();
    const field =
      isLast || DEFAULT.test(word) ? 'default' : ['type', 'values', 'expression'].find((each) => each === word);
    if (field) about.set(field, row);
    return !field;
  });
  assertFits(rules.length, inputs.length + outputs.length);

  const columns = (role: Role): SheetColumn[] =>
    having(role).map(({ at, name }) => {
      const given = (field: string) => about.get(field)?.[at];
      const before = sheet[role].find((column) => foldName(column.name) === foldName(name));
      return columnOf({
        name,
        type: given('type') ?? before?.type,
        values: given('values') ?? before?.values,
        expression: role === 'inputs' ? (given('expression')?.replace(/^=/, '') ?? before?.expression) : '',
        default: role === 'outputs' ? (given('default') ?? before?.default) : '',
      });
    });
  const setting = (name: string) =>
    foldName(block.slice(0, start).find(([first = '']) => foldName(first) === name)?.[1] ?? '');
  const policy = Object.keys(hitPolicies)
    .filter(isHitPolicy)
    .find((each) => foldName(each) === setting('hitpolicy'));
  return {
    ...sheet,
    hitPolicy: policy ?? sheet.hitPolicy,
    loose: setting('matching') ? setting('matching') === 'loose' : sheet.loose,
    inputs: columns('inputs'),
    outputs: columns('outputs'),
    rows: rules.map((row) => [
      ...[...inputs, ...outputs].map(({ at }) => row[at] ?? ''),
      notes.flatMap(({ at }) => row[at] || []).join('; '),
    ]),
  };
}
