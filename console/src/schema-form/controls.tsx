import { Plus, Trash2 } from 'lucide-react';
import { type ComponentProps, type ReactNode, use, useId } from 'react';

import { Button } from '../ui/button';
import { Checkbox, FieldErrors, Input, Select, TextArea } from '../ui/fields';
import { wordsOf } from '../ui/format';
import { type Draft, draftOf, partsOf, textOf } from './draft';
import type { Shape } from './shape';

interface Props<Kind extends Shape['kind'] = Shape['kind']> {
  shape: Shape & { kind: Kind };
  label: string;
  /** As the server names it in an error. */
  path: string;
  required: boolean;
  draft: Draft | undefined;
  onChange: (draft: Draft) => void;
}

const formats = new Map<string, ComponentProps<'input'>>([
  ['date', { type: 'date', max: '9999-12-31' }],
  ['date-time', { type: 'datetime-local', max: '9999-12-31T23:59' }],
  ['time', { type: 'time' }],
  ['email', { type: 'email' }],
  ['uri', { inputMode: 'url', placeholder: 'https://' }],
  ['url', { inputMode: 'url', placeholder: 'https://' }],
  ['duration', { placeholder: 'PT30M' }],
]);

export function Control(props: Props) {
  const { shape, path, required, draft, onChange } = props;
  const label = required ? props.label : `${props.label} (optional)`;
  const around = { label, path, hint: shape.hint };
  const typed = {
    label,
    name: path,
    hint: shape.hint || undefined,
    'aria-required': required,
    value: textOf(draft),
    onChange: ({ target }: { target: { value: string } }) => onChange(target.value),
  };
  switch (shape.kind) {
    case 'text':
      return shape.long ? <TextArea {...typed} /> : <Input {...typed} {...formats.get(shape.format)} />;
    case 'number':
      // A number field would drop what it cannot read, and changes under the scroll wheel.
      return <Input {...typed} inputMode={shape.integer ? 'numeric' : 'decimal'} />;
    case 'json':
      return (
        <TextArea {...typed} className="mono" rows={5} spellCheck={false} hint={`${shape.hint} Written as JSON.`} />
      );
    case 'choice':
      return (
        <Select
          {...typed}
          none={required ? 'Choose…' : 'No answer'}
          options={shape.options.map((option, index) => ({ value: String(index), label: option.label }))}
        />
      );
    case 'boolean': {
      // Not one box, in which "no" would look the same as "not answered".
      const answers = shape.options.map((option, index) => ({ value: String(index), label: option.label }));
      return (
        <Group {...around} plain>
          {[...answers, ...(required ? [] : [{ value: '', label: 'No answer' }])].map(({ value, label: text }) => (
            <Checkbox
              key={value}
              type="radio"
              name={path}
              label={text}
              checked={textOf(draft) === value}
              onChange={() => onChange(value)}
            />
          ))}
        </Group>
      );
    }
    case 'choices': {
      const chosen = partsOf(draft);
      return (
        <Group {...around} plain>
          {shape.options.map((option, index) => (
            <Checkbox
              key={index}
              label={option.label}
              checked={chosen.includes(String(index))}
              onChange={({ target }) =>
                onChange(target.checked ? [...chosen, String(index)] : chosen.filter((each) => each !== String(index)))
              }
            />
          ))}
        </Group>
      );
    }
    case 'tick':
      return (
        <Group path={path} hint={shape.hint} plain>
          <Checkbox
            label={label}
            checked={draft === 'yes'}
            onChange={({ target }) => onChange(target.checked ? 'yes' : '')}
          />
        </Group>
      );
    case 'group':
      return (
        <Group {...around}>
          <Properties {...props} shape={shape} />
        </Group>
      );
    case 'list':
      return (
        <Group {...around}>
          <Items {...props} shape={shape} />
        </Group>
      );
    case 'fixed':
      return null;
  }
}

export function Group({
  label,
  path,
  hint,
  plain,
  children,
}: {
  label?: string;
  path: string;
  hint: string;
  plain?: boolean;
  children: ReactNode;
}) {
  const id = useId();
  const error = use(FieldErrors)[path];
  const note = (error ?? hint) && (
    <small id={id} className={error ? 'field-error' : 'muted'}>
      {error ?? hint}
    </small>
  );
  return (
    <fieldset
      className={plain ? 'schema-plain' : undefined}
      aria-describedby={note ? id : undefined}
      data-invalid={error && true}
    >
      {label && <legend>{label}</legend>}
      {!plain && note}
      <div className={plain ? 'schema-options' : 'stack'}>{children}</div>
      {plain && note}
    </fieldset>
  );
}

export function Properties({ shape, path, draft, onChange }: Omit<Props<'group'>, 'label' | 'required'>) {
  const parts = partsOf(draft);
  return (
    <div className="schema-grid">
      {shape.properties.map(({ name, required, shape: each }, index) => (
        <Control
          key={name}
          shape={each}
          label={each.title ?? wordsOf(name)}
          path={`${path}.${name}`}
          required={required}
          draft={parts[index]}
          onChange={(part) => onChange(parts.with(index, part))}
        />
      ))}
    </div>
  );
}

function Items({ shape: { item, most }, label, path, draft, onChange }: Props<'list'>) {
  const parts = partsOf(draft);
  const noun = item.title ?? 'Item';
  return (
    <>
      {parts.map((part, index) => (
        <div key={index} className="schema-item">
          <Control
            shape={item}
            label={`${noun} ${index + 1}`}
            path={`${path}[${index}]`}
            required
            draft={part}
            onChange={(next) => onChange(parts.with(index, next))}
          />
          <Button
            kind="quiet"
            icon={Trash2}
            aria-label={`Remove ${noun} ${index + 1}`}
            onClick={() => onChange(parts.toSpliced(index, 1))}
          />
        </div>
      ))}
      <div>
        <Button
          icon={Plus}
          aria-label={`Add to ${label}`}
          disabled={parts.length >= most}
          onClick={() => onChange([...parts, draftOf(item)])}
        >
          Add
        </Button>
      </div>
    </>
  );
}
