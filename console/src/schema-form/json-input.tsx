import { useState } from 'react';

import { TextArea } from '../ui/fields';
import { messageOf } from '../ui/format';
import { sampleOf } from './sample';

function mistakeIn(text: string): string {
  try {
    if (text.trim()) JSON.parse(text);
    return '';
  } catch (error) {
    return `This is not JSON: ${messageOf(error)}`;
  }
}

/** Shows a sample of the schema until the person types. Its form cannot be sent while the text is not JSON. */
export function JsonInput({ label, name, schema }: { label: string; name: string; schema?: unknown }) {
  const [typed, setTyped] = useState<string>();
  const text = typed ?? (schema ? JSON.stringify(sampleOf(schema), null, 2) : '');
  const mistake = mistakeIn(text);
  return (
    <TextArea
      {...{ label, name }}
      ref={(area) => area?.setCustomValidity(mistake)}
      className="mono"
      spellCheck={false}
      placeholder="JSON, or nothing"
      rows={Math.min(Math.max(text.split('\n').length, 2), 10)}
      error={mistake || undefined}
      value={text}
      onChange={(event) => setTyped(event.target.value)}
    />
  );
}
