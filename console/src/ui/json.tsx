import { Copy } from 'lucide-react';
import type { ReactNode } from 'react';

import { Button } from './button';

const COLOURED_CHARACTERS = 20_000;
const TOKEN = /("(?:[^"\\]|\\.)*":?|-?\d[\d.e+-]*|\btrue\b|\bfalse\b|\bnull\b)/;

const classOf = (token: string) =>
  token.endsWith(':') ? 'json-key' : token.startsWith('"') ? 'json-string' : 'json-atom';

export function CopyButton({ text, label }: { text: string; label: string }) {
  // Without HTTPS there is no clipboard.
  if (!isSecureContext) return null;
  return (
    <Button
      kind="quiet"
      icon={Copy}
      aria-label={`Copy ${label}`}
      done="Copied."
      onClick={() => navigator.clipboard.writeText(text)}
    />
  );
}

/** Text to read and copy. `children` are the same text in colour. */
export function Code({ label, text, children = text }: { label: string; text: string; children?: ReactNode }) {
  return (
    <div className="code">
      <pre role="group" aria-label={label} tabIndex={0}>
        {children}
      </pre>
      <CopyButton text={text} label={label} />
    </div>
  );
}

export function Json({ label, value }: { label: string; value: unknown }) {
  const text = JSON.stringify(value ?? null, null, 2);
  const parts = text.length > COLOURED_CHARACTERS ? [text] : text.split(TOKEN);
  return (
    <Code {...{ label, text }}>
      {parts.map((part, index) =>
        index % 2 ? (
          <span key={index} className={classOf(part)}>
            {part}
          </span>
        ) : (
          part
        ),
      )}
    </Code>
  );
}

/** A value under a heading. Null shows as `none`, and without that not at all. */
export function TitledJson({
  title,
  label = title,
  value,
  none,
}: {
  title: string;
  label?: string;
  value: unknown;
  none?: string;
}) {
  if (value == null && none === undefined) return null;
  return (
    <div className="field">
      <h3>{title}</h3>
      {value == null ? <p className="muted">{none}</p> : <Json {...{ label, value }} />}
    </div>
  );
}
