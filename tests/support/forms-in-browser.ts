import type { Locator, Page } from 'playwright-core';

export const button = (within: Page | Locator, name: string) => within.getByRole('button', { name, exact: true });
export const cell = (page: Page, name: string) => page.getByRole('cell', { name });
export const follow = (page: Page, name: string) => page.getByRole('link', { name, exact: true }).click();

/** Text is typed, true ticks a box, and an object picks an option. */
type Answers = Record<string, string | true | { label: string } | { value: string }>;

/** Opens a dialog, unless it is open, fills it in by its labels, and waits until it has been accepted. */
export async function submit(
  page: Page,
  opener: string | undefined,
  answers: Answers,
  submitter: string,
): Promise<void> {
  if (opener) await button(page, opener).click();
  const form = page.getByRole('dialog').locator('form');
  for (const [label, answer] of Object.entries(answers)) {
    const control = form.getByLabel(label, { exact: true });
    if (answer === true) await control.check();
    else if (typeof answer === 'string') await control.fill(answer);
    else await control.selectOption(answer);
  }
  await button(form, submitter).click();
  await form.waitFor({ state: 'detached' });
}

/** Reads the secret that is shown once, and closes its dialog. */
export async function takeSecret(page: Page): Promise<string> {
  const secret = await page.getByRole('textbox', { name: 'Secret' }).inputValue();
  await button(page, 'Done').click();
  return secret;
}
