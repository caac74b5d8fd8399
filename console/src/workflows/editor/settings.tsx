import { Plus, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';

import { fieldsOf, listOf } from '../../api/json';
import type { Path } from '../../graph/paths';
import { Button } from '../../ui/button';
import { Select } from '../../ui/fields';
import { plural } from '../../ui/format';
import { Condition } from './condition';
import { insert, remove, setValue } from './edits';
import { useValue } from './form-context';
import * as inputs from './inputs';
import { labelFor, plain } from './labels';
import { isCondition, isSteps, resolve, type Schema, starterOf } from './schema';

type Props = inputs.InputProps & { schema: Schema };

const PROSE = ['description', 'body'];

/** The form for an object of workflow.schema.json: what it needs and what it has, and buttons that add the rest. */
export function Settings({ schema, path, omit = [] }: { schema: Schema; path: Path; omit?: string[] }) {
  const { value, apply } = useValue(path);
  const [added, setAdded] = useState<string>();
  const written = fieldsOf(value);
  const fields = Object.entries(schema.properties ?? {}).flatMap(([name, field]) =>
    field && !omit.includes(name)
      ? { name, field, label: labelFor(name), needed: schema.required?.includes(name) }
      : [],
  );
  const shown = fields.filter(({ name, needed }) => needed || name in written);
  const others = fields.filter((field) => !shown.includes(field));
  return (
    <>
      {shown.map(({ name, field, label, needed }) => (
        <Removable key={name} label={label} onRemove={needed ? undefined : () => apply(remove([...path, name]))}>
          <Setting
            schema={field}
            path={[...path, name]}
            label={label}
            hint={plain(field.description)}
            autoFocus={name === added}
          />
        </Removable>
      ))}
      {others.length > 0 && (
        <div className="more-settings">
          {others.map(({ name, field, label }) => (
            <Button
              key={name}
              icon={Plus}
              aria-label={`Add ${label}`}
              title={plain(field.description)}
              onClick={() => (setAdded(name), apply(setValue([...path, name], starterOf(field))))}
            >
              {label}
            </Button>
          ))}
        </div>
      )}
    </>
  );
}

function Removable({ label, onRemove, children }: { label: string; onRemove?: () => void; children: ReactNode }) {
  return (
    <div className="setting">
      {children}
      {onRemove && <Button kind="quiet" icon={X} aria-label={`Remove ${label}`} onClick={onRemove} />}
    </div>
  );
}

function Group({ label, path, children }: { label: string; path: Path; children: ReactNode }) {
  const { error } = useValue(path);
  return (
    <fieldset className="stack">
      <legend>{label}</legend>
      {error && <small className="field-error">{error}</small>}
      {children}
    </fieldset>
  );
}

const optionsOf = (values: string[]) => values.map((value) => ({ value, label: labelFor(value) }));

function Setting({ schema: given, ...props }: Props) {
  const schema = resolve(given);
  const { type, items, anyOf } = schema;
  if (isCondition(schema)) return <Condition {...props} schema={schema} />;
  if (isSteps(schema)) return <StepsNote {...props} />;
  if (anyOf?.every((variant) => (variant.items ?? variant).type === 'string' && !variant.enum))
    return <inputs.Typed {...props} notation={inputs.wordOrWords} />;
  if (anyOf) return <Variants {...props} variants={anyOf} />;
  if (schema.enum) return <inputs.Picked {...props} options={optionsOf(schema.enum)} />;
  if (items?.enum) return <inputs.TickedList {...props} options={items.enum} />;
  if (items?.type === 'string') return <inputs.Typed {...props} notation={inputs.words} />;
  if (items) return <Items {...props} schema={items} />;
  if (schema.properties) {
    return (
      <Group {...props}>
        <Settings schema={schema} path={props.path} />
      </Group>
    );
  }
  if (type === 'boolean') return <inputs.Ticked {...props} />;
  if (type === 'integer' || type === 'number') return <inputs.Typed {...props} notation={inputs.number} />;
  if (type !== 'string') return <inputs.Typed {...props} notation={inputs.yamlBlock} lines />;
  return <inputs.Typed {...props} notation={inputs.text} lines={PROSE.includes(String(props.path.at(-1)))} />;
}

function StepsNote({ path, label }: inputs.InputProps) {
  const { value, error } = useValue(path);
  return (
    <div className="field">
      <h3>{label}</h3>
      <small className={error ? 'field-error' : 'muted'}>
        {error ?? `${plural(listOf(value).length, 'step')}. Add them with + on the graph.`}
      </small>
    </div>
  );
}

function Items({ schema, path, label }: Props) {
  const { value, apply } = useValue(path);
  const one = isSteps(schema) ? 'Branch' : path.at(-1) === 'escalate' ? 'Level' : label.replace(/s$/, '');
  const { length } = listOf(value);
  return (
    <Group {...{ label, path }}>
      {Array.from({ length }, (_, index) => (
        <Removable key={index} label={`${one} ${index + 1}`} onRemove={() => apply(remove([...path, index]))}>
          <Setting schema={schema} path={[...path, index]} label={`${one} ${index + 1}`} />
        </Removable>
      ))}
      <div className="more-settings">
        <Button
          icon={Plus}
          aria-label={`Add ${one}`}
          onClick={() => apply(insert([...path, length], starterOf(schema)))}
        >
          {one}
        </Button>
      </div>
    </Group>
  );
}

const shapeLabels: Partial<Record<string, string>> = { string: 'By name', object: 'In detail', array: 'Several' };

/** A field that takes one of several shapes, some of which may be fixed words. */
function Variants({ variants, path, label, hint }: inputs.InputProps & { variants: Schema[] }) {
  const { value, set } = useValue(path);
  const shape = Array.isArray(value) ? 'array' : typeof value;
  const fixed = variants.flatMap((variant) => variant.enum ?? variant.const ?? []);
  const free = variants.filter((variant) => !variant.enum && !variant.const);
  const current = free.find(({ type }) => type === shape);

  function choose(choice: string): void {
    const variant = free.find(({ type }) => type === choice);
    if (!variant) set(choice);
    else if (choice === 'array' && shape === 'object') set([value]);
    else set((choice === 'object' && listOf(value)[0]) || starterOf(variant));
  }

  const shapes = free.map((variant) => ({
    value: variant.type ?? '',
    label: isSteps(variant) ? 'Run steps' : (shapeLabels[variant.type ?? ''] ?? ''),
  }));
  const chosen = current?.type ?? fixed.find((word) => word === value);
  return (
    <div className="stack">
      <Select
        {...{ label, hint }}
        none={chosen ? undefined : ''}
        options={[...optionsOf(fixed), ...shapes]}
        value={chosen ?? ''}
        onChange={(event) => choose(event.target.value)}
      />
      {current && (
        <Setting
          schema={current}
          path={path}
          label={isSteps(current) ? 'Steps' : shape === 'string' ? 'Name' : 'Details'}
          hint={plain(current.description)}
        />
      )}
    </div>
  );
}
