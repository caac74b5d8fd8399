import { Fragment } from 'react';

import { Card } from '../ui/layout';

const topics = {
  'Writing cells': {
    'IOP, PHP': 'One of these',
    'not(IOP)': 'Anything else',
    '> 10': 'More than 10',
    '9-16': 'From 9 to 16',
    '< 2026-01-01': 'Before that day',
    any: 'Anything, as does an empty cell',
    '"9-16"': 'Exactly this text',
    '= fee * 2': 'A FEEL formula',
  },
  Keys: {
    'Enter, F2': 'Edit the cell, or just type',
    'Shift+arrows': 'Select cells',
    'Alt+arrows': 'Move rows or a column',
    'Ctrl+Enter': 'Add a row',
    'Ctrl+Delete': 'Remove rows',
    'Ctrl+V': 'Paste cells, or a whole table with its header',
    'Esc, Tab': 'Leave the grid',
  },
};

export function Help() {
  return (
    <Card>
      {Object.entries(topics).map(([title, lines], index) => (
        <details key={title} className="decision-help" open={index === 0}>
          <summary>{title}</summary>
          <dl>
            {Object.entries(lines).map(([written, meaning]) => (
              <Fragment key={written}>
                <dt>
                  <code>{written}</code>
                </dt>
                <dd>{meaning}</dd>
              </Fragment>
            ))}
          </dl>
        </details>
      ))}
    </Card>
  );
}
