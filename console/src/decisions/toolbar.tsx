import {
  ArrowDown,
  ArrowLeft,
  ArrowRight,
  ArrowUp,
  BetweenHorizontalStart,
  type LucideIcon,
  Plus,
  Redo2,
  Settings2,
  Trash2,
  Undo2,
} from 'lucide-react';

import { Button } from '../ui/button';
import { FormDialog } from '../ui/dialog';
import { Input, Select } from '../ui/fields';
import { textIn } from '../ui/form-values';
import type { Commands } from './commands';
import { canRemoveColumn, changeColumn, switchRole } from './edits';
import { columnsOf, roleAt, type Sheet } from './sheet';
import type { Editing } from './use-editing';

interface Props {
  sheet: Sheet;
  column: number;
  commands: Commands;
  change: Editing['change'];
  focusGrid: () => void;
}

export function Toolbar({ commands, focusGrid, ...rest }: Props) {
  const tool = (run: (() => void) | undefined, icon: LucideIcon, label: string, keys?: string, text?: string) => (
    <Button
      kind="quiet"
      icon={icon}
      aria-label={label}
      title={keys ? `${label} (${keys})` : label}
      disabled={!run}
      onClick={() => (focusGrid(), run?.())}
    >
      {text}
    </Button>
  );
  return (
    <div className="decision-toolbar">
      <div role="group" aria-label="History">
        {tool(commands.undo, Undo2, 'Undo', 'Ctrl+Z')}
        {tool(commands.redo, Redo2, 'Redo', 'Ctrl+Y')}
      </div>
      <div role="group" aria-label="Rows">
        {tool(commands.addRowBelow, Plus, 'Add row below', 'Ctrl+Enter', 'Row')}
        {tool(commands.addRowAbove, BetweenHorizontalStart, 'Add row above', 'Ctrl+Shift+Enter')}
        {tool(commands.moveUp, ArrowUp, 'Move rows up', 'Alt+↑')}
        {tool(commands.moveDown, ArrowDown, 'Move rows down', 'Alt+↓')}
        {tool(commands.removeRows, Trash2, 'Remove rows', 'Ctrl+Delete')}
      </div>
      <div role="group" aria-label="Columns">
        {tool(commands.addCondition, Plus, 'Add condition column', undefined, 'Condition')}
        {tool(commands.addResult, Plus, 'Add result column', undefined, 'Result')}
        {tool(commands.moveLeft, ArrowLeft, 'Move column left', 'Alt+←')}
        {tool(commands.moveRight, ArrowRight, 'Move column right', 'Alt+→')}
        <ColumnSettings {...rest} />
        {tool(commands.removeColumn, Trash2, 'Remove column')}
      </div>
    </div>
  );
}

const types = [
  { value: 'string', label: 'Text' },
  { value: 'number', label: 'Number' },
  { value: 'boolean', label: 'True or false' },
  { value: 'date', label: 'Date' },
  { value: 'time', label: 'Time' },
  { value: 'date and time', label: 'Date and time' },
  { value: 'days and time duration', label: 'Days and hours' },
  { value: 'years and months duration', label: 'Years and months' },
];

const roles = [
  { value: 'inputs', label: 'A condition (If)' },
  { value: 'outputs', label: 'A result (Then)' },
];

function ColumnSettings({ sheet, column: at, change }: Pick<Props, 'sheet' | 'column' | 'change'>) {
  const [column, role] = [columnsOf(sheet)[at], roleAt(sheet, at)];
  function apply(form: FormData): void {
    const text = (name: string) => textIn(form, name) ?? '';
    const settings = { name: text('name') || column?.name, type: text('type'), values: text('values') };
    const switches = form.has('role') && text('role') !== role;
    change((given) => {
      if (!switches) return changeColumn(given, at, { ...settings, expression: text('expression') });
      return changeColumn(switchRole(given, at), given.inputs.length - (role === 'inputs' ? 1 : 0), settings);
    });
  }
  return (
    <FormDialog
      button={{ kind: 'quiet', icon: Settings2, 'aria-label': 'Column settings', disabled: !column }}
      title="Column settings"
      submit="Apply"
      onSubmit={apply}
    >
      <Input label="Name" name="name" required defaultValue={column?.name} />
      {canRemoveColumn(sheet, at) && <Select label="This column is" name="role" options={roles} defaultValue={role} />}
      <Select label="Type" name="type" none="Any" options={types} defaultValue={column?.type} />
      <Input
        label="Allowed values"
        name="values"
        defaultValue={column?.values}
        hint={
          role === 'inputs'
            ? 'Optional, such as IOP, PHP or 0..27.'
            : 'Optional. Highest priority first, such as Urgent, Routine.'
        }
      />
      {role === 'inputs' && (
        <Input
          label="Reads"
          name="expression"
          className="mono"
          defaultValue={column?.expression}
          hint="Leave it empty for the fact that has this column’s name, or write FEEL such as minutes / 60."
        />
      )}
    </FormDialog>
  );
}
