import { Plus, X } from 'lucide-react';

import { fieldsOf, listOf } from '../../api/json';
import { Button } from '../../ui/button';
import { Select } from '../../ui/fields';
import { insert, remove } from './edits';
import { useValue } from './form-context';
import { type InputProps, Picked, text, Typed, yamlBlock, yamlLine } from './inputs';
import { labelFor } from './labels';
import { comparison, type Schema } from './schema';

const kinds = [
  { value: 'fact', label: 'A comparison holds' },
  { value: 'all', label: 'All of these hold' },
  { value: 'any', label: 'Any of these holds' },
  { value: 'not', label: 'This does not hold' },
];

const operators: Partial<Record<string, string>> = {
  equal: 'Is',
  notEqual: 'Is not',
  in: 'Is one of',
  notIn: 'Is none of',
  lessThan: 'Is less than',
  lessThanInclusive: 'Is at most',
  greaterThan: 'Is more than',
  greaterThanInclusive: 'Is at least',
};

export function Condition({ path, label, schema }: InputProps & { schema: Schema }) {
  const { value, set, apply, error } = useValue(path);
  const fields = fieldsOf(value);
  const kind = kinds.find((each) => each.value in fields)?.value ?? 'fact';
  const members = kind === 'fact' ? [value ?? comparison] : kind === 'not' ? [fields.not] : listOf(fields[kind]);

  /** What is there already becomes part of the new shape. */
  function reshape(next: string): void {
    if (next === 'not') set({ not: value ?? comparison });
    else
      set(next === 'fact' ? (members.find((member) => 'fact' in fieldsOf(member)) ?? comparison) : { [next]: members });
  }

  const choices = (values: string[] = [], labels: typeof operators = {}) =>
    values.map((each) => ({ value: each, label: labels[each] ?? labelFor(each) }));
  const { fact, operator } = schema.properties ?? {};
  return (
    <fieldset className="stack">
      <legend>{label}</legend>
      <Select
        label="When"
        options={kinds}
        value={kind}
        error={error}
        onChange={(event) => reshape(event.target.value)}
      />
      {kind === 'fact' && (
        <>
          <Picked path={[...path, 'fact']} label="Read from" options={choices(fact?.enum)} />
          {(fields.fact === 'decision' || 'params' in fields) && (
            <Typed path={[...path, 'params']} label="Decision" hint="Its key and facts." notation={yamlBlock} lines />
          )}
          <Typed path={[...path, 'path']} label="Path" hint="Such as $.payload.severity" notation={text} />
          <Picked path={[...path, 'operator']} label="Test" options={choices(operator?.examples, operators)} />
          <Typed
            path={[...path, 'value']}
            label="Value"
            hint="A word, a number, or a list as [a, b]."
            notation={yamlLine}
          />
        </>
      )}
      {kind === 'not' && <Condition path={[...path, 'not']} label="Condition" schema={schema} />}
      {(kind === 'all' || kind === 'any') && (
        <>
          {members.map((_, index) => (
            <div key={index} className="setting">
              <Condition path={[...path, kind, index]} label={`Condition ${index + 1}`} schema={schema} />
              <Button
                kind="quiet"
                icon={X}
                aria-label={`Remove Condition ${index + 1}`}
                onClick={() => apply(remove([...path, kind, index]))}
              />
            </div>
          ))}
          <div className="more-settings">
            <Button
              icon={Plus}
              aria-label="Add Condition"
              onClick={() => apply(insert([...path, kind, members.length], comparison))}
            >
              Condition
            </Button>
          </div>
        </>
      )}
    </fieldset>
  );
}
