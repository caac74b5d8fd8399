import type { DecisionSheetFragment, DecisionTableInput, HitPolicy } from '../generated/graphql';

/** What is not given is the empty string. Only an input has an `expression`, and only an output a `default`. */
export interface SheetColumn {
  name: string;
  type: string;
  values: string;
  expression: string;
  default: string;
}

/** A table as the grid holds it. A row has a cell for each input, then one for each output, then its note. */
export interface Sheet {
  name: string;
  description: string;
  hitPolicy: HitPolicy;
  loose: boolean;
  inputs: SheetColumn[];
  outputs: SheetColumn[];
  rows: string[][];
}

export type Role = 'inputs' | 'outputs';

/** As the server has them. Past them, an edit is refused before it is made. */
export const MAX_ROWS = 10_000;
export const MAX_COLUMNS = 100;

export const columnOf = (given: { name: string } & { [Field in keyof SheetColumn]?: string | null }): SheetColumn => ({
  name: given.name,
  type: given.type ?? '',
  values: given.values ?? '',
  expression: given.expression ?? '',
  default: given.default ?? '',
});

export const columnsOf = ({ inputs, outputs }: Sheet) => [...inputs, ...outputs];
export const noteColumnOf = ({ inputs, outputs }: Sheet) => inputs.length + outputs.length;
export const headingsOf = (sheet: Sheet) => [...columnsOf(sheet).map(({ name }) => name), 'Note'];
export const isBlank = (row: readonly string[]) => row.every((cell) => !cell.trim());

/** Undefined for the notes. */
export const roleAt = (sheet: Sheet, column: number): Role | undefined =>
  column < sheet.inputs.length ? 'inputs' : column < noteColumnOf(sheet) ? 'outputs' : undefined;

/** What `Payer Type`, `payer_type` and `payerType` have in common. */
export const foldName = (name: string) => name.toLowerCase().replace(/[\s_-]+/g, '');

export const newSheet = (name: string): Sheet => ({
  name,
  description: '',
  hitPolicy: 'FIRST',
  loose: true,
  inputs: [columnOf({ name: 'Condition 1' })],
  outputs: [columnOf({ name: 'Result' })],
  rows: [],
});

export const isNew = (sheet: Sheet) =>
  sheet.rows.every(isBlank) && headingsOf(sheet).join() === headingsOf(newSheet('')).join();

export function sheetOf({ name, description, table }: DecisionSheetFragment): Sheet | undefined {
  if (!table) return undefined;
  return {
    name,
    description: description ?? '',
    hitPolicy: table.hitPolicy,
    loose: table.loose,
    inputs: table.inputs.map(columnOf),
    outputs: table.outputs.map(columnOf),
    rows: table.rows.map(({ inputs, outputs, note }) => [...inputs, ...outputs, note ?? '']),
  };
}

/** Blank rows at the end are left out. */
export function tableInputOf(key: string, sheet: Sheet): DecisionTableInput {
  const { name, description, hitPolicy, loose, inputs, outputs, rows } = sheet;
  const noteAt = noteColumnOf(sheet);
  return {
    ...{ key, name, description: description || null, hitPolicy, loose, notation: 'SHEET' },
    inputs: inputs.map(({ name, type, values, expression }) => ({ name, type, values, expression })),
    outputs: outputs.map(({ name, type, values, default: given }) => ({ name, type, values, default: given })),
    rows: rows.slice(0, rows.findLastIndex((row) => !isBlank(row)) + 1).map((row) => ({
      inputs: row.slice(0, inputs.length),
      outputs: row.slice(inputs.length, noteAt),
      note: row[noteAt] || null,
    })),
  };
}

/** A line for each rule, so that two people's edits can be combined line by line. */
export const toText = ({ name, description, hitPolicy, loose, inputs, outputs, rows }: Sheet) =>
  [{ name, description, hitPolicy, loose, inputs, outputs }, ...rows]
    .map((line) => `${JSON.stringify(line)}\n`)
    .join('');

export function fromText(text: string): Sheet {
  const json = `[${text.trimEnd().replaceAll('\n', ',')}]`;
  const [head, ...rows] = JSON.parse(json) as [Omit<Sheet, 'rows'>, ...string[][]]; // As `toText` wrote it.
  return { ...head, rows };
}
