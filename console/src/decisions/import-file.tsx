import { FileUp } from 'lucide-react';
import { useMemo, useState } from 'react';
import { useLocation } from 'wouter';

import { useMutation } from '../api/use-mutation';
import {
  type ChangeKind,
  DecisionCheckDocument,
  type DecisionFileInput,
  type DecisionFormat,
  ImportDecisionFileDocument,
} from '../generated/graphql';
import { DialogButton, Form } from '../ui/dialog';
import { Input, optionsOf, Select } from '../ui/fields';
import { plural } from '../ui/format';
import { Failure, Loading } from '../ui/states';
import { Badge } from '../ui/status';
import { toast } from '../ui/toasts';
import { Findings } from './findings';
import { findingsOf } from './marks';
import { useAnswer } from './use-answer';
import { pathOf } from './wording';

/** As base64, this much fills a request. */
const MAX_BYTES = 3_000_000;

const formats = new Map<string, DecisionFormat>([
  ['.csv', 'CSV'],
  ['.tsv', 'CSV'],
  ['.txt', 'CSV'],
  ['.dmn', 'DMN'],
  ['.xml', 'DMN'],
  ['.yaml', 'YAML'],
  ['.yml', 'YAML'],
  ['.json', 'YAML'],
]);

const charsets = optionsOf({
  'windows-1252': 'Western European',
  'windows-1250': 'Central European',
  'windows-1251': 'Cyrillic',
  'windows-1253': 'Greek',
  'windows-1254': 'Turkish',
  macintosh: 'Western European (Mac)',
  shift_jis: 'Japanese',
  gb18030: 'Simplified Chinese',
  'euc-kr': 'Korean',
});

const changes: Record<ChangeKind, string> = {
  CREATED: 'New',
  UPDATED: 'Replaces the version in use',
  UNCHANGED: 'No change',
};

/** The bytes go as they are, since only the server can tell which encoding a spreadsheet saved them in. */
async function read(file: File): Promise<DecisionFileInput> {
  const format = formats.get(file.name.slice(file.name.lastIndexOf('.')).toLowerCase());
  if (!format)
    throw new Error('This is not a CSV, DMN or YAML file. Save a workbook as CSV, or paste its cells into a table.');
  if (file.size > MAX_BYTES) throw new Error('This file is larger than 3 MB. Split it.');
  const bytes = new Uint8Array(await file.arrayBuffer());
  const source = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return { format, source, base64: true, fileName: file.name };
}

export function ImportFile() {
  return (
    <DialogButton button={{ icon: FileUp, children: 'Import a file' }} title="Import a file">
      {(close) => <ImportForm onClose={close} />}
    </DialogButton>
  );
}

function ImportForm({ onClose }: { onClose: () => void }) {
  const [, navigate] = useLocation();
  const [file, setFile] = useState<DecisionFileInput>();
  const [charset, setCharset] = useState('');
  const chosen = useMemo(() => file && { file: { ...file, charset: charset || undefined } }, [file, charset]);
  const [refusal, setRefusal] = useState<string>();
  const check = useAnswer(DecisionCheckDocument, chosen);
  const found = check.pending ? undefined : check.data?.checkDecisions;
  const importFile = useMutation(ImportDecisionFileDocument);

  function choose(picked: File | undefined): void {
    setFile(undefined);
    setCharset('');
    setRefusal(undefined);
    if (picked) read(picked).then(setFile, (error: Error) => setRefusal(error.message));
  }

  async function submit(): Promise<void> {
    if (!chosen) throw new Error('Choose a file to import.');
    if (found?.problems.length) throw new Error('Fix the problems in the file, and choose it again.');
    const [first, ...others] = (await importFile(chosen.file)).importDecisions.decisions;
    toast(`Imported ${first && others.length === 0 ? first.name : plural(others.length + 1, 'decision')}.`);
    if (first && others.length === 0) navigate(pathOf(first.key));
  }

  return (
    <Form submit="Import and publish" onSubmit={submit} onClose={onClose}>
      <Input
        label="File"
        type="file"
        accept={[...formats.keys()].join()}
        hint="CSV from a spreadsheet, DMN from a modeller, or YAML. It is checked before anything changes."
        error={refusal}
        onChange={({ target }) => choose(target.files?.[0])}
      />
      {file?.format === 'CSV' && (
        <Select
          label="Character set"
          none="Detect it"
          options={charsets}
          value={charset}
          onChange={({ target }) => setCharset(target.value)}
        />
      )}
      {check.pending ? <Loading /> : check.error && <Failure error={check.error} />}
      {found?.decisions.map(({ key, name, change }) => (
        <p key={key} className="row">
          <strong>{name}</strong> <code>{key}</code>{' '}
          <Badge tone={change === 'UPDATED' ? 'warn' : 'neutral'}>{changes[change]}</Badge>
        </p>
      ))}
      {found && findingsOf(found).length > 0 && <Findings findings={findingsOf(found)} />}
    </Form>
  );
}
