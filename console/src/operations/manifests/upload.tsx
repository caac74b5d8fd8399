import { Upload as UploadIcon } from 'lucide-react';
import { useState } from 'react';
import { useLocation } from 'wouter';

import { useClient } from '../../api/client';
import { useMutation } from '../../api/use-mutation';
import {
  OpsCheckOperationsDocument,
  type OpsCheckOperationsQuery,
  OpsRegisterOperationsDocument,
} from '../../generated/graphql';
import { DialogButton, Form } from '../../ui/dialog';
import { Input } from '../../ui/fields';
import { parseJson, requiredIn, textIn } from '../../ui/form-values';
import { plural } from '../../ui/format';
import { toast } from '../../ui/toasts';
import { Choose } from '../parts/choose';

/** The gateway's limit on a request. */
const MAX_MIB = 4;

export function Upload() {
  return (
    <DialogButton
      button={{ kind: 'primary', icon: UploadIcon, children: 'Upload a manifest' }}
      title="Upload a manifest"
    >
      {(close) => <UploadForm onClose={close} />}
    </DialogButton>
  );
}

function UploadForm({ onClose }: { onClose: () => void }) {
  const client = useClient();
  const register = useMutation(OpsRegisterOperationsDocument);
  const [, navigate] = useLocation();
  const [problems, setProblems] = useState<OpsCheckOperationsQuery['checkOperations']['problems']>([]);
  async function submit(form: FormData) {
    setProblems([]);
    const file = form.get('manifest');
    if (!(file instanceof File) || file.size > MAX_MIB * 2 ** 20)
      throw new Error(`Choose a file of at most ${MAX_MIB} MiB.`);
    const manifest = parseJson(await file.text(), file.name);
    const recipientId = textIn(form, 'recipientId');
    const { checkOperations: found } = await client.query(OpsCheckOperationsDocument, {
      manifest,
      forPartner: recipientId !== undefined,
    });
    setProblems(found.problems);
    if (found.problems.length > 0)
      throw new Error(`Nothing was registered, as the manifest has ${plural(found.problems.length, 'problem')}.`);
    const { registerOperations: result } = await register({
      client: requiredIn(form, 'client'),
      version: requiredIn(form, 'version'),
      recipientId,
      manifest,
    });
    toast(
      result.change === 'UNCHANGED'
        ? 'This version held them all already.'
        : `Registered ${plural(result.count, 'operation')}.`,
    );
    navigate(`/operations/persisted/${result.manifest.id}`);
  }
  return (
    <Form submit="Register" onSubmit={submit} onClose={onClose}>
      <div className="pairs">
        <Input name="client" label="Client" required placeholder="portal" />
        <Input name="version" label="Version" required placeholder="4.2.0" />
      </div>
      <Choose from="recipients" name="recipientId" label="For" none="Your own applications" />
      <Input
        name="manifest"
        label="Manifest"
        type="file"
        accept=".json,application/json"
        required
        hint="The JSON file from Apollo, Relay or GraphQL Code Generator."
      />
      {problems.length > 0 && (
        <ul className="ops-list field-error ops-wrap" aria-label="Problems" tabIndex={0}>
          {problems.map(({ documentId, message }, index) => (
            <li key={index}>
              <code>{documentId}</code>: {message}
            </li>
          ))}
        </ul>
      )}
    </Form>
  );
}
