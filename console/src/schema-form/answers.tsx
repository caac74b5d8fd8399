import './schema-form.css';

import { fieldsOf, listOf } from '../api/json';
import { wordsOf } from '../ui/format';
import { Json } from '../ui/json';
import { Time } from '../ui/time';
import { indexIn } from './draft';
import { type Option, type Shape, shapeOf } from './shape';

/** A form's output, in the form's own words. */
export function Answers({ schema, value }: { schema: unknown; value: unknown }) {
  return <Answer shape={shapeOf(schema)} label="Result" value={value} />;
}

const labelIn = (options: Option[], value: unknown) => options[indexIn(options, value)]?.label;

function Answer({ shape, label, value }: { shape: Shape | undefined; label: string; value: unknown }) {
  if (value === null || (Array.isArray(value) && value.length === 0)) return <span className="muted">None</span>;
  switch (shape?.kind) {
    case 'group':
      // By the answers, not by the schema: an application may have sent more than the form asks for.
      return (
        <dl className="schema-answers">
          {Object.entries(fieldsOf(value)).map(([name, answer]) => {
            const own = shape.properties.find((property) => property.name === name)?.shape;
            const title = own?.title ?? wordsOf(name);
            return (
              <div key={name}>
                <dt>{title}</dt>
                <dd>
                  <Answer shape={own} label={title} value={answer} />
                </dd>
              </div>
            );
          })}
        </dl>
      );
    case 'list':
      return (
        <ul className="schema-list">
          {listOf(value).map((item, index) => (
            <li key={index}>
              <Answer shape={shape.item} label={`${label} ${index + 1}`} value={item} />
            </li>
          ))}
        </ul>
      );
    case 'choices':
      return listOf(value)
        .map((each) => labelIn(shape.options, each))
        .join(', ');
    case 'boolean':
    case 'choice':
      return labelIn(shape.options, value);
    case 'tick':
      return 'Yes';
    default:
      if (typeof value === 'number') return value;
      if (typeof value !== 'string') return <Json label={label} value={value} />;
      if (shape?.kind === 'text' && shape.format === 'date-time' && !Number.isNaN(Date.parse(value)))
        return <Time at={value} exact />;
      return <span className="prose">{value}</span>;
  }
}
