import { Copy } from 'lucide-react';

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

export function Json({ label, value }: { label: string; value: unknown }) {
  const text = JSON.stringify(value ?? null, null, 2);
  const parts = text.length > COLOURED_CHARACTERS ? [text] : text.split(TOKEN);
  return (
    <div className="code">
      <pre role="group" aria-label={label} tabIndex={0}>
        {parts.map((part, index) =>
          index % 2 ? (
            <span key={index} className={classOf(part)}>
              {part}
            </span>
          ) : (
            part
          ),
        )}
      </pre>
      <CopyButton text={text} label={label} />
    </div>
  );
}
