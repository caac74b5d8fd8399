import type { Pace } from '../../../lib/pacing.js';
import { MAX_PROBLEMS } from '../../definition/problems.js';
import { quote } from '../../mistakes.js';
import { sizeProblem } from '../compile.js';
import { foldName } from '../keys.js';
import { type DecisionProblem, type Place, problemOf, Refusal, type Table, withinCellLimit } from '../model.js';
import {
  type DecimalMark,
  factExpression,
  marksIn,
  readHitPolicy,
  readMatching,
  readTests,
  readValue,
  readValueList,
} from './cells.js';
import { doubtsAbout } from './doubts.js';
import { draftOf, type Naming, type Reading } from './reading.js';
import { cellName, readSheet, type SheetRow } from './sheet.js';

type Role = 'input' | 'output' | 'note' | 'label';
type Heading = { role: Role; name: string; at: number };

const SETTINGS = ['name', 'key', 'description', 'hitpolicy', 'matching', 'decimalmark'];
const MARKED = /^(?:(in|input|if|when)|(out|output|then))\s*:\s*(.*)$/is;
const NOTE = /^(notes?|comments?|remarks?|annotations?)(\s*:.*)?$/is;
const LABEL = /^(#|no\.|rule|row|rule (#|no\.?|id|number))$/i;
const RESULT = /^(result|output|outcome)$/i;
const TOTAL = /^((grand |sub-?)?totals?|sum):?$/i;
const DEFAULT = /^(default|otherwise|else)$/i;
const UNIT = /^([-–—$€£%]|[([][\p{L}$€£%][\p{L}/ ]*[)\]])$/u;

const placeOf = ({ number }: SheetRow, at: number): Place => ({ line: number, cell: cellName(number, at) });
const filled = ({ cells }: SheetRow) => cells.filter(Boolean);

/** `Hit policy,First` or `Hit policy: First`. */
function settingIn(row: SheetRow): { name: string; value: string; place: Place } | undefined {
  const cells = filled(row);
  const [first = '', second] = cells;
  const [name = '', value] = second === undefined ? first.split(/:(.*)/s) : [first.replace(/:$/, ''), second];
  if (cells.length > 2 || value === undefined || !SETTINGS.includes(foldName(name))) return undefined;
  return { name: foldName(name), value: value.trim(), place: placeOf(row, row.cells.length - 1) };
}

/** The first row with a marked column. Failing that, the first that is no title, setting or caption. */
function findHeader(rows: SheetRow[]): number {
  const top = rows.slice(0, 30);
  const marked = top.findIndex(
    (row) => !settingIn(row) && filled(row).length > 1 && row.cells.some((cell) => MARKED.test(cell)),
  );
  if (marked >= 0) return marked;
  return top.findIndex((row, index) => {
    const below = top.slice(index + 1, index + 4).map((each) => filled(each).length);
    const isCaption = filled(row).length === 2 && /:$/.test(filled(row)[0] ?? '') && below.some((count) => count > 2);
    return filled(row).length > 1 && !settingIn(row) && !isCaption;
  });
}

/** With no column marked as an output, the one named Result is, or else the last. Once inputs alone are marked, all the others are. */
function headingsOf(header: SheetRow): Heading[] {
  const found = header.cells.flatMap((text, at): (Omit<Heading, 'role'> & { role?: Role })[] => {
    const [, input, output, marked] = MARKED.exec(text) ?? [];
    const name = (marked ?? text).replace(/\s+/g, ' ');
    if (input ?? output) return [{ role: input ? 'input' : 'output', name, at }];
    return text ? [{ role: NOTE.test(text) ? 'note' : LABEL.test(text) ? 'label' : undefined, name, at }] : [];
  });
  const has = (role: Role) => found.some((heading) => heading.role === role);
  const unmarked = found.filter(({ role }) => !role);
  const last = unmarked.findLast(({ name }) => RESULT.test(name)) ?? unmarked.at(-1);
  const headings = found.map((heading): Heading => {
    if (heading.role) return { ...heading, role: heading.role };
    if (has('input') && has('output')) {
      const message = `${quote(heading.name)} may be an input or an output. Start it with in:, out: or note:.`;
      throw new Refusal(message, 'AMBIGUOUS', placeOf(header, heading.at));
    }
    return { ...heading, role: has('input') || (!has('output') && heading === last) ? 'output' : 'input' };
  });
  const wrong = headings.find(({ name }) => /^([-\d.,]+|[<>].*|any)$/i.test(name));
  if (wrong && !has('input') && !has('output')) {
    const message = `${quote(wrong.name)} looks like a rule's cell. Put a row that names the columns above the rules.`;
    throw new Refusal(message, 'AMBIGUOUS', placeOf(header, wrong.at));
  }
  return headings;
}

function decimalMarkOf(setting: string | undefined, delimiter: string, cells: Iterable<string>): DecimalMark {
  if (setting !== undefined) {
    if (!/^(point|comma|[.,])$/i.test(setting))
      throw new Refusal(`The decimal mark is point or comma, not ${quote(setting)}.`);
    return /^[c,]/i.test(setting) ? ',' : '.';
  }
  if (delimiter === ',') return '.';
  const [mark, other] = new Set([...cells].flatMap((cell) => (cell.length > 200 ? [] : marksIn(cell))));
  return other ? undefined : mark;
}

/** Sheets hold rows for the eye too. As a rule, such a row could match everything. */
function whyNoRule(
  row: SheetRow,
  outputs: Heading[],
  { isFirst, isLast }: Record<'isFirst' | 'isLast', boolean>,
): string | undefined {
  const cells = filled(row);
  if (cells.length === 1 && outputs.every(({ at }) => !row.cells[at])) {
    return 'This row has one cell and no output, so it may be a rule or a remark. Remove it, or write - as its output.';
  }
  if (cells.every((text) => /^[-–—]+$/.test(text))) {
    return 'This row has only dashes, so it may be a divider. Remove it, or write any to match everything.';
  }
  if (isFirst && !isLast && cells.every((text) => UNIT.test(text))) {
    return 'This looks like a row of units. Remove it, or put its cells in "double quotes" if it is a rule.';
  }
  return isLast && TOTAL.test(cells[0] ?? '')
    ? 'This looks like a row of totals. Remove it, or put the word in "double quotes" if it is a rule.'
    : undefined;
}

export async function readCsv(source: string, naming: Naming, pace: Pace): Promise<Reading> {
  const { rows, delimiter } = await pace(() => readSheet(source));
  const start = findHeader(rows);
  const header = rows[start];
  if (!header) throw new Refusal('Found no header: a row that names the inputs and then the output.');
  const above = rows.slice(0, start);
  const settings = new Map(above.flatMap((row) => settingIn(row) ?? []).map((setting) => [setting.name, setting]));
  // Exports from other systems repeat the header on each page.
  const headerText = header.cells.join('\n');
  const body = rows.slice(start + 1).filter(({ cells }) => cells.join('\n') !== headerText);
  const tooLarge = sizeProblem(body.length - 4, filled(header).length - 2);
  if (tooLarge) return { drafts: [], problems: [tooLarge] };

  const headings = headingsOf(header);
  const having = (role: Role) => headings.filter((heading) => heading.role === role);
  const [inputs, outputs, notes, [label]] = [having('input'), having('output'), having('note'), having('label')];
  const problems: DecisionProblem[] = [];
  function attempt<Result>(place: Place | undefined, read: () => Result): Result | undefined {
    try {
      return read();
    } catch (error) {
      return void problems.push(problemOf(error, place));
    }
  }
  const setting = <Result>(name: string, read: (text: string) => Result) => {
    const found = settings.get(name);
    return found && attempt(found.place, () => read(found.value));
  };

  const texts = new Set(body.flatMap(({ cells }) => [...inputs, ...outputs].map(({ at }) => cells[at] ?? '')));
  const { value: declared, place: declaredAt } = settings.get('decimalmark') ?? {};
  const mark = await pace(() => attempt(declaredAt, () => decimalMarkOf(declared, delimiter, texts)));
  const table: Table = {
    hitPolicy: setting('hitpolicy', readHitPolicy) ?? 'FIRST',
    loose: setting('matching', readMatching) ?? true,
    inputs: inputs.map(({ name }) => ({ name, expression: factExpression(name) })),
    outputs: outputs.map(({ name }) => ({ name })),
    rows: [],
  };

  const cellOf = (row: SheetRow, { at }: Heading, read: (text: string, mark: DecimalMark) => string) =>
    attempt(placeOf(row, at), () => {
      const text = withinCellLimit(row.cells[at] ?? '');
      if (/^#(NAME\?|VALUE!|REF!|DIV\/0!|N\/A|#+)$/.test(text)) {
        throw new Refusal(`${text} is a spreadsheet's error. To keep a formula as text, type an apostrophe before it.`);
      }
      if (text.includes('\uFFFD')) throw new Refusal('A character was lost in decoding. Send the bytes, as base64.');
      return read(text, mark);
    }) ?? '';

  /** A row that says something of each column. */
  function describeColumns(row: SheetRow, what: string): void {
    const given = (heading: Heading | undefined, read: typeof readValue) =>
      heading && row.cells[heading.at] ? cellOf(row, heading, read) : undefined;
    for (const [index, column] of table.inputs.entries()) {
      if (what === 'type') column.type = given(inputs[index], (text) => text.toLowerCase());
      if (what === 'values') column.values = given(inputs[index], readTests);
      if (what === 'expression')
        column.expression = given(inputs[index], (text) => text.replace(/^=/, '')) ?? column.expression;
    }
    for (const [index, column] of table.outputs.entries()) {
      if (what === 'type') column.type = given(outputs[index], (text) => text.toLowerCase());
      if (what === 'values') column.values = given(outputs[index], readValueList);
      if (DEFAULT.test(what)) column.default = given(outputs[index], readValue);
    }
  }

  const ruleRows: SheetRow[] = [];
  const headed = new Set(headings.map(({ at }) => at));
  function readRow(row: SheetRow): void {
    const stray = row.cells.findIndex((text, at) => text && !headed.has(at));
    if (stray >= 0) {
      const message = `This cell has no heading. Give its column one, or quote the cell before it if that holds a ${quote(delimiter)}.`;
      return void problems.push({ kind: 'AMBIGUOUS', message, ...placeOf(row, stray) });
    }
    const word = (label && row.cells[label.at]?.toLowerCase()) ?? '';
    if (DEFAULT.test(word) || ['type', 'values', 'expression'].includes(word)) return describeColumns(row, word);
    const [first = '', ...others] = inputs.map(({ at }) => row.cells[at] ?? '');
    const isLast = row === body.at(-1);
    if (isLast && DEFAULT.test(first) && others.every((text) => /^(any|-|)$/i.test(text)))
      return describeColumns(row, 'default');
    if ([...inputs, ...outputs].every(({ at }) => !row.cells[at])) return;
    const doubt = whyNoRule(row, outputs, { isFirst: ruleRows.length === 0, isLast });
    if (doubt)
      return void problems.push({ kind: 'AMBIGUOUS', message: doubt, ...placeOf(row, row.cells.findIndex(Boolean)) });
    ruleRows.push(row);
    table.rows.push({
      inputs: inputs.map((heading) => cellOf(row, heading, readTests)),
      outputs: outputs.map((heading) => cellOf(row, heading, readValue)),
      note: notes.flatMap(({ at }) => row.cells[at] || []).join('; ') || null,
    });
  }
  for (const row of body) if (problems.length < MAX_PROBLEMS) await pace(() => readRow(row));

  const [title] = above.filter((row) => !settingIn(row)).flatMap(filled);
  const own = { name: settings.get('name')?.value ?? title, key: settings.get('key')?.value };
  const draft = attempt(undefined, () =>
    draftOf(naming, own, settings.get('description')?.value, { kind: 'table', table }),
  );
  if (!draft || problems.length > 0) return { drafts: [], problems };
  if (body.length === 0) throw new Refusal('Found no rule below the header. The file may have been cut short.');
  const locate = ({ row, column }: Place): Place => {
    const found = row === undefined ? header : ruleRows[row - 1];
    const heading = [...inputs, ...outputs][(column ?? 0) - 1];
    return found && heading ? placeOf(found, heading.at) : { line: row && found?.number };
  };
  return { drafts: [{ ...draft, locate, warnings: await pace(() => doubtsAbout(table)) }], problems };
}
