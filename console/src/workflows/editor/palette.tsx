import { useState } from 'react';

import { kindOf, stepKinds } from '../../graph/step-kinds';
import { Dialog } from '../../ui/dialog';
import { Input } from '../../ui/fields';
import { Empty } from '../../ui/states';
import { gistOf } from './labels';
import { stepSchemas } from './schema';

/** The graph's order has the most used first. */
const types = [...new Set([...Object.keys(stepKinds), ...stepSchemas.keys()])].map((type) => ({
  type,
  ...kindOf(type),
  gist: gistOf(type),
}));

export function Palette({ onPick, onClose }: { onPick: (type: string) => void; onClose: () => void }) {
  const [search, setSearch] = useState('');
  const having = (words: (each: (typeof types)[number]) => string) =>
    types.filter((each) => words(each).toLowerCase().includes(search.trim().toLowerCase()));
  const found = [...new Set([...having(({ label, type }) => `${label} ${type}`), ...having(({ gist }) => gist)])];
  return (
    <Dialog title="Add a step" wide onClose={onClose}>
      <form onSubmit={(event) => (event.preventDefault(), found[0] && onPick(found[0].type))}>
        <Input
          label="Find a kind of step"
          type="search"
          value={search}
          onChange={(event) => setSearch(event.target.value)}
        />
      </form>
      <div className="palette">
        {found.map(({ type, label, gist, icon: Icon }) => (
          <button key={type} type="button" onClick={() => onPick(type)}>
            <Icon aria-hidden />
            <strong>{label}</strong> <small>{gist}</small>
          </button>
        ))}
      </div>
      {found.length === 0 && <Empty title="No kind of step matches" />}
    </Dialog>
  );
}
