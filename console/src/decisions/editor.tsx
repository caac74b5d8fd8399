import { useMemo, useRef, useState } from 'react';

import { LockBanner } from '../editing/lock-banner';
import { UnsavedNotice } from '../editing/unsaved-notice';
import type { EditLock } from '../editing/use-edit-lock';
import { type Unsaved, useUnsaved } from '../editing/use-unsaved';
import { DecisionCheckDocument } from '../generated/graphql';
import { Input, optionsOf, Select } from '../ui/fields';
import { plural } from '../ui/format';
import { Card, Page } from '../ui/layout';
import { Failure, Notice } from '../ui/states';
import { Badge } from '../ui/status';
import { commandsFor, lastCellOf } from './commands';
import { EditorActions } from './editor-actions';
import { changeColumn } from './edits';
import { fieldsFor } from './facts';
import { Findings } from './findings';
import { Grid } from './grid';
import { Help } from './help';
import { findingsOf } from './marks';
import { type Cell, clamp, only } from './selection';
import { fromText, headingsOf, isNew, type Sheet, tableInputOf, toText } from './sheet';
import { Toolbar } from './toolbar';
import { type FactsState, TryIt, useTrial } from './try-it';
import { useAnswer } from './use-answer';
import { type Editing, useEditing } from './use-editing';
import { hitPolicies, isHitPolicy, pathOf, readable } from './wording';

interface Props {
  tableKey: string;
  published: Sheet;
  /** 0 for a new table. */
  version: number;
  lock: EditLock;
  facts: FactsState;
}

/** Rows that were written for other columns cannot be put together. */
const sameColumns = ({ base, saved, text }: Unsaved) =>
  new Set([base.text, saved.text, text].map((each) => headingsOf(fromText(each.split('\n', 1).join())).join('\n')))
    .size === 1;

export function Editor({ tableKey, published, version, lock, facts }: Props) {
  const unsaved = useUnsaved(
    'DECISION',
    tableKey,
    useMemo(() => ({ text: toText(published), version }), [published, version]),
  );
  const [wanted, select] = useState(only({ row: 0, column: 0 }));
  const [sheet, editing] = useEditing(unsaved, wanted, select);
  const last = lastCellOf(sheet, !lock.other);
  const selection = { active: clamp(wanted.active, last), far: clamp(wanted.far, last) };
  const commands = lock.other ? undefined : commandsFor(sheet, selection, editing);
  const grid = useRef<HTMLDivElement>(null);
  const focusGrid = () => grid.current?.focus({ preventScroll: true });
  const show = (cell: Cell) => (focusGrid(), select(only(cell)));

  const subject = useMemo(() => ({ table: tableInputOf(tableKey, sheet) }), [tableKey, sheet]);
  const check = useAnswer(DecisionCheckDocument, isNew(sheet) ? undefined : subject);
  const found = check.data?.checkDecisions;
  const findings = useMemo(() => found && findingsOf(found), [found]);
  const problems = found?.problems.length ?? 0;
  const trial = useTrial(
    problems > 0 ? undefined : subject,
    fieldsFor(sheet, found?.decisions[0]?.factNames ?? []),
    facts,
  );

  return (
    <Page
      title={sheet.name}
      parent={
        version > 0
          ? { label: `Version ${version}`, href: pathOf(tableKey) }
          : { label: 'Decision tables', href: '/decisions' }
      }
      badge={
        <Badge tone={unsaved.dirty ? 'warn' : 'neutral'}>
          {unsaved.dirty ? 'Unpublished changes' : version > 0 ? 'Editing' : 'New'}
        </Badge>
      }
      description={sheet.description}
      actions={
        <EditorActions
          {...{ sheet, unsaved, findings }}
          table={subject.table}
          change={editing.change}
          locked={!commands}
        />
      }
    >
      <LockBanner lock={lock} noun="table" />
      <UnsavedNotice
        unsaved={unsaved}
        combines={unsaved.stale && sameColumns(unsaved)}
        readable={(text) => readable(fromText(text))}
      />
      <div className="decision-layout">
        <div className="stack">
          <Card flush>
            {commands && (
              <Toolbar {...{ sheet, commands, focusGrid }} column={selection.active.column} change={editing.change} />
            )}
            <Grid ref={grid} {...{ sheet, selection, select, commands, findings }} matchedRows={trial.matchedRows} />
            <Settings sheet={sheet} change={editing.change} disabled={!commands} />
          </Card>
          {isNew(sheet) && (
            <Notice>
              Copy a table from your spreadsheet, with its header row, then click a cell and paste. Or type over the
              headings and cells.
            </Notice>
          )}
          {check.error && <Failure error={check.error} />}
          {(findings ?? check.pending) && (
            <Card
              title="Checks"
              actions={<Verdict pending={check.pending} problems={problems} warnings={found?.warnings.length ?? 0} />}
            >
              {findings?.length ? (
                <Findings findings={findings} grid={{ headings: headingsOf(sheet), show }} />
              ) : (
                <p className="muted">
                  {check.pending ? 'Looking for mistakes' : 'Nothing looks wrong'} in{' '}
                  {plural(subject.table.rows.length, 'rule')}.
                </p>
              )}
            </Card>
          )}
        </div>
        <div className="stack">
          <TryIt trial={trial} />
          <Help />
        </div>
      </div>
    </Page>
  );
}

function Verdict({ pending, problems, warnings }: { pending: boolean; problems: number; warnings: number }) {
  if (pending) return <Badge>Checking…</Badge>;
  return (
    <>
      {problems > 0 ? (
        <Badge tone="bad">{plural(problems, 'problem')}</Badge>
      ) : (
        <Badge tone="good">Ready to publish</Badge>
      )}
      {warnings > 0 && <Badge tone="warn">{plural(warnings, 'warning')}</Badge>}
    </>
  );
}

function Settings({ sheet, change, disabled }: { sheet: Sheet; change: Editing['change']; disabled: boolean }) {
  return (
    <div className="filters decision-settings">
      <Select
        label="Hit policy"
        disabled={disabled}
        value={sheet.hitPolicy}
        options={optionsOf(hitPolicies)}
        onChange={({ target: { value } }) => isHitPolicy(value) && change((given) => ({ ...given, hitPolicy: value }))}
      />
      {sheet.outputs.map(({ name, default: value }, index) => (
        <Input
          key={index}
          label={`Default ${name}`}
          placeholder="If no row matches"
          disabled={disabled}
          value={value}
          onChange={({ target }) =>
            change((given) => changeColumn(given, given.inputs.length + index, { default: target.value }), {
              run: `default ${index}`,
            })
          }
        />
      ))}
    </div>
  );
}
