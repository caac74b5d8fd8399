import { groupBy } from '../../../lib/collections.js';
import type { DecisionProblem, Table } from '../model.js';

function kindOf(feel: string): string | undefined {
  const first = feel.replace(/^(not\(|[<>]=? |[[(\]])/, '');
  if (/^-?\d/.test(first)) return 'a number';
  return first.startsWith('"') ? 'text' : /^date\("/.test(first) ? 'a date' : undefined;
}

const NAMES_A_DATE = /(^|[^a-z])(date|dob|birthday)([^a-z]|$)/;
/** From 1927 to 2091, as a spreadsheet counts days. */
const SERIAL = /^(not\(|[<>]=? |[[(\]])?[1-6]\d{4}(?!\d)/;

/** A sheet has no types, so a slip shows only as a cell that is unlike its column. One is named for each column. */
export function doubtsAbout({ inputs, outputs, rows }: Table): DecisionProblem[] {
  return [...inputs, ...outputs].flatMap(({ name, type }, index): DecisionProblem[] => {
    const isOutput = index >= inputs.length;
    const cells = rows.map((row, at) => ({
      feel: (isOutput ? row.outputs[index - inputs.length] : row.inputs[index]) ?? '',
      place: { kind: 'DOUBTFUL', row: at + 1, column: index + 1 } as const,
    }));
    const test = isOutput && cells.find(({ feel }) => /^"(any"$|[<>]=? ?\d)/i.test(feel));
    if (test)
      return [
        {
          ...test.place,
          message: 'This column is an output, and this looks like a test. Mark the columns with in: and out:.',
        },
      ];
    const words = name.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase();
    const serial = NAMES_A_DATE.test(words) && !type && cells.find(({ feel }) => SERIAL.test(feel));
    if (serial) {
      const message = 'This is read as a number. If a spreadsheet made it of a date, write that as 2026-03-24.';
      return [{ ...serial.place, message }];
    }
    const kinds = [...groupBy(cells, ({ feel }) => kindOf(feel))].filter(([kind]) => kind !== undefined);
    const [[usual] = [], [odd, [cell] = []] = []] = kinds.sort(([, a], [, b]) => b.length - a.length);
    // Codes are often digits among letters.
    return cell && usual !== 'text'
      ? [{ ...cell.place, message: `This is ${odd}, where other cells have ${usual}.` }]
      : [];
  });
}
