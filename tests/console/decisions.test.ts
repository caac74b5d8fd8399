import { readFile } from 'node:fs/promises';

import type { Page } from 'playwright-core';
import { expect } from 'vitest';

import { useApp } from '../support/app.js';
import { darkTablet, inspect, it, useBrowser } from '../support/browser.js';
import { dmn, literal } from '../unit/decisions/reading.js';

const app = useApp({ workers: false });
const open = useBrowser();

const permissions = ['clipboard-read', 'clipboard-write'];
const AUTHORIZATION =
  'Payer,Service,Visits,Authorization\nMedicaid,"IOP, PHP",any,Required\nCommercial,IOP,> 10,Required';

const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
/** Rules count from 1, and 0 is the header. */
const row = (page: Page, rule: number) => page.getByRole('grid').locator(`[aria-rowindex="${rule + 1}"]`);
const cell = (page: Page, rule: number, column: number) => row(page, rule).getByRole('gridcell').nth(column);
const cells = (page: Page, rule: number) => row(page, rule).getByRole('gridcell').allTextContents();
const matched = (page: Page) => page.getByRole('rowheader', { name: /Matched/ }).allTextContents();

async function press(page: Page, ...keys: string[]) {
  for (const key of keys) await page.keyboard.press(key);
}

async function paste(page: Page, text: string) {
  await page.evaluate(`navigator.clipboard.writeText(${JSON.stringify(text)})`);
  await press(page, 'Control+V');
}

async function publish(page: Page) {
  await button(page, 'Publish…').click();
  await button(page, 'Publish').click();
}

it('makes a table from a paste, edits it as a spreadsheet, tries it and publishes it', async () => {
  const { admin } = await app.createTenant();
  const page = await open(admin, '/decisions', { permissions });
  await inspect(page, 'no tables');
  await button(page, 'New table').click();
  await page.getByLabel('Name').fill('Prior authorization');
  await button(page, 'Start editing').click();
  await cell(page, 1, 0).click();
  await inspect(page, 'new table');
  const sheet = [
    'Payer\tService\tVisits\tAuthorization\tNote',
    'Medicaid\tIOP, PHP\t\tRequired\t"Says ""always""\r\nsince May"',
    'Commercial\tIOP\t16-9\tRequired\t<b>Call</b>',
    'Otherwise\t\t\tNone\t',
  ];
  await paste(page, `${sheet.join('\r\n')}\r\n`);
  await expect.poll(() => cells(page, 2)).toEqual(['Commercial', 'IOP', '16-9', 'Required', '<b>Call</b>']);
  await expect.poll(() => cell(page, 2, 2).getAttribute('title')).toContain('runs backwards');
  await inspect(page, 'editor with a problem');

  await button(page, 'Row 2, Visits').click();
  await page.keyboard.type('> 10\n');
  await press(page, 'Home');
  for (const text of ['Medicaid', 'PHP', '< 3']) await page.keyboard.type(text).then(() => press(page, 'Tab'));
  await page.keyboard.type('Waived\n');
  await paste(page, '"Smith, J"\tDetox\tany\tReview\r\nMedicare\tIOP\t9-16\tReview\r\n');
  await expect.poll(() => row(page, 3).getByRole('rowheader').getAttribute('title')).toContain('taken by row 1');
  await cell(page, 3, 0).click();
  await press(page, 'Alt+ArrowUp', 'Alt+ArrowUp', 'Control+Delete');
  expect(await cells(page, 1)).toContain('IOP, PHP');
  await press(page, 'Control+z', 'Shift+ArrowDown', 'Shift+ArrowRight', 'Control+C');
  expect(await page.evaluate('navigator.clipboard.readText()')).toMatch(/^Medicaid\tPHP\r?\nMedicaid\tIOP, PHP$/);

  await button(page, 'Add result column').click();
  await page.keyboard.type('Days\n');
  await page.keyboard.type('30\n');
  await button(page, 'Move column left').click();
  expect(await cells(page, 1)).toEqual(['Medicaid', 'PHP', '< 3', '30', 'Waived', '']);
  await button(page, 'Column settings').click();
  await inspect(page, 'column settings');
  await page.getByLabel('This column is').selectOption('inputs');
  await button(page, 'Apply').click();
  await page.getByRole('columnheader', { name: 'If Days' }).waitFor();
  await button(page, 'Remove column').click();

  await page.reload();
  await page.getByText('Your unsaved changes were restored').waitFor();
  for (const [fact, value] of Object.entries({ Payer: 'commercial', Service: 'IOP', Visits: '12' }))
    await page.getByRole('textbox', { name: fact }).fill(value);
  await expect.poll(() => matched(page)).toEqual(['3']);
  expect(await page.getByRole('status', { name: 'Outcome' }).textContent()).toBe('Row 3 matchedRequired');
  await page.getByText('Ready to publish').waitFor();
  await inspect(page, 'editor with a match');
  await publish(page);
  await page.getByRole('link', { name: 'Edit' }).waitFor();

  const key = 'prior-authorization';
  expect((await admin.decision({ key })).table).toMatchObject({
    outputs: [{ name: 'Authorization', default: '"None"' }],
    rows: [
      { inputs: ['"Medicaid"', '"PHP"', '< 3'], outputs: ['"Waived"'] },
      { inputs: ['"Medicaid"', '"IOP", "PHP"', '-'], note: 'Says "always"\nsince May' },
      { inputs: ['"Commercial"', '"IOP"', '> 10'] },
      { inputs: ['"Smith, J"', '"Detox"', '-'] },
      { inputs: ['"Medicare"', '"IOP"', '[9..16]'] },
    ],
  });
  await admin.evaluateDecision({ key, facts: { payer: 'Medicare', service: 'IOP', visits: 9 } });
  await page.getByRole('link', { name: 'Evaluations' }).click();
  await page.getByRole('cell', { name: 'Review' }).waitFor();
  await inspect(page, 'evaluations');
  await button(page, 'Show in table').click();
  await expect.poll(() => matched(page)).toEqual(['5']);
  await inspect(page, 'published table');
});

it('imports bytes, exports CSV, keeps an edit that is overtaken, and rolls back', async () => {
  const tenant = await app.createTenant();
  const page = await open(tenant.admin, '/decisions', darkTablet);
  await button(page, 'Import a file').click();
  const choose = (text: string) =>
    page
      .getByLabel('File', { exact: true })
      .setInputFiles({ name: 'Coverage.csv', mimeType: 'text/csv', buffer: Buffer.from(text, 'latin1') });
  await choose(AUTHORIZATION.replace('> 10', '90%'));
  await page.getByText(/cell C3/).waitFor();
  await choose(AUTHORIZATION.replace('Commercial', 'Santé'));
  await page.getByText(/Windows-1252/i).waitFor();
  await inspect(page, 'import');
  await button(page, 'Import and publish').click();
  const [file] = await Promise.all([page.waitForEvent('download'), button(page, 'Export CSV').click()]);
  const exported = await readFile(await file.path(), 'utf8');
  expect(exported).toContain('2,Santé,IOP,> 10,Required');

  await page.getByRole('link', { name: 'Edit' }).click();
  await page.getByLabel('Default Authorization').fill('None');
  const staff = await open(await tenant.personWith('staff'), '/decisions/coverage');
  await staff.getByText('is editing this table').waitFor();
  expect(await staff.getByRole('link', { name: 'Edit' }).count()).toBe(0);

  await tenant.admin.importDecisions({ format: 'CSV', source: `${exported}3,Medicare,any,any,Review,\r\n` });
  await button(page, 'Publish…').click();
  await inspect(page, 'publish');
  await button(page, 'Publish').click();
  await page.getByText('Someone else has published').waitFor();
  await press(page, 'Escape');
  await inspect(page, 'overtaken');
  await button(page, 'Compare').click();
  await button(page, 'Keep both').click();
  await publish(page);
  await page.getByRole('link', { name: 'Versions' }).click();
  const { table } = await tenant.admin.decision({ key: 'coverage', version: 3 });
  expect(table).toMatchObject({ outputs: [{ default: '"None"' }], rows: { length: 3 } });

  await button(page, 'Version 2').click();
  await page.getByRole('insertion').getByText('Medicare').waitFor();
  await button(page, 'Version 1').click();
  await button(page, 'Roll back to this').click();
  await button(page, 'Roll back').click();
  await page.getByRole('row', { name: /Version 4 Current/ }).waitFor();
  await inspect(page, 'versions');
  await staff.getByRole('main').getByRole('link', { name: 'Decision tables' }).click();
  await staff.getByRole('link', { name: 'Coverage' }).waitFor();
  await inspect(staff, 'tables');
});

it('imports DMN and YAML, and stops editing when someone takes over', async () => {
  const tenant = await app.createTenant();
  const page = await open(tenant.admin, '/decisions', { permissions });
  async function importFile(name: string, text: string) {
    await page.getByRole('navigation', { name: 'Main' }).getByRole('link', { name: 'Decision tables' }).click();
    await button(page, 'Import a file').click();
    await page
      .getByLabel('File', { exact: true })
      .setInputFiles({ name, mimeType: 'text/plain', buffer: Buffer.from(text) });
    await page.getByText('New', { exact: true }).waitFor();
    await button(page, 'Import and publish').click();
  }
  await importFile('dose.dmn', dmn(`<decision name="Dose">${literal('weight * 2')}</decision>`));
  await page.getByRole('textbox', { name: 'weight' }).fill('70');
  await page.getByRole('status', { name: 'Outcome' }).getByText('140').waitFor();
  await inspect(page, 'decision that is no table');

  await importFile('level.yaml', 'inputs: [patient.age]\noutputs: [level, fee]\nrows: [["< 18", minor, =base * 2]]');
  await page.getByRole('link', { name: 'Edit' }).click();
  await cell(page, 2, 0).click();
  await press(page, 'Control+a', 'Control+C', 'Delete', 'Control+V');
  await page.getByText('a whole table of 1 rule').waitFor();
  expect(await cells(page, 1)).toEqual(['< 18', 'minor', '=base * 2', '']);
  await press(page, 'Escape', 'Tab');
  await page.locator('select:focus').selectOption('UNIQUE');
  await page.getByRole('textbox', { name: 'patient.age' }).fill('9');
  await page.getByRole('textbox', { name: 'base' }).fill('10');
  await page.getByRole('group', { name: 'Result' }).getByText('20').waitFor();

  await cell(page, 1, 3).click();
  await page.keyboard.type('Typed at a reload');
  await page.reload();
  await cell(page, 2, 0).click();
  await page.keyboard.type('> 64');
  const other = await open(await tenant.personWith('admin'), '/decisions/level/edit');
  await button(other, 'Take over').click();
  await other.getByRole('dialog').getByRole('button', { name: 'Take over' }).click();
  await page.getByText('has taken over this table').waitFor();
  expect(await page.getByRole('grid').getAttribute('aria-readonly')).toBe('true');
  expect(await page.getByLabel('Hit policy').inputValue()).toBe('UNIQUE');
  await expect.poll(() => cells(page, 2)).toEqual(['> 64', '', '', '']);
  expect(await cells(page, 1)).toEqual(['< 18', 'minor', '=base * 2', 'Typed at a reload']);
  await inspect(page, 'taken over');
  await page.getByRole('link', { name: 'Version 1' }).click();
  await page.getByRole('link', { name: 'Continue editing' }).waitFor();
});

it('draws only the rows in view of a table of the largest size, and refuses a paste past it', async () => {
  const { admin } = await app.createTenant();
  const page = await open(admin, '/decisions/fees/edit', { permissions });
  await cell(page, 1, 0).click();
  await paste(
    page,
    ['Code\tFee', ...Array.from({ length: 10_000 }, (_, index) => `${index + 1}\t${index % 50}`)].join('\r\n'),
  );
  await page.getByText('a whole table of 10,000 rules').waitFor();
  await press(page, 'Control+ArrowDown', 'ArrowRight');
  await page.keyboard.type('75\n');
  expect(await cells(page, 10_000)).toEqual(['10000', '75', '']);
  expect(await page.getByRole('row').count()).toBeLessThan(60);
  await paste(page, '1\r\n2');
  await page.getByText('at most 10,000 rows').waitFor();
  await page.getByRole('textbox', { name: 'Code' }).fill('5000');
  await expect.poll(() => matched(page)).toEqual(['5000']);
  await inspect(page, 'largest table');
});
