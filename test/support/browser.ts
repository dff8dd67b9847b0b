import { readFileSync } from 'node:fs';
import { launchChromium, logIn } from './chromium.js';
import { eventually } from './eventually.js';
import { PASSWORD } from './host.js';

/**
 * Chromium for a file of tests. A test fails if one of its pages has thrown, broken the content
 * security policy, opened an alert or asked another origin for anything.
 */
export function useBrowser(host) {
  let browser;
  let faults = [];
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser?.close());
  afterEach(async () => {
    const found = faults;
    for (const context of browser.contexts()) await context.close();
    faults = [];
    expect(found).toEqual([]);
  });

  /** Without a user it stays at the log-in. */
  return async function open(path = '/', user = 'ADMIN', options = {}) {
    const context = await browser.newContext({
      viewport: { width: 1366, height: 850 },
      locale: 'en-US',
      ...options,
    });
    context.setDefaultTimeout(20_000);
    const page = await context.newPage();
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('dialog', (dialog) => faults.push(`alert: ${dialog.message()}`) && dialog.dismiss());
    page.on(
      'console',
      (message) => /Security Policy|Trusted/i.test(message.text()) && faults.push(message.text()),
    );
    page.on(
      'request',
      (request) =>
        request.url().startsWith(host.url) ||
        request.url().startsWith('data:') ||
        faults.push(request.url()),
    );
    await (user ? logIn(page, host.url + path, user, PASSWORD) : page.goto(host.url + path));
    return page;
  };
}

export const addUser = (host, name, ...roles) =>
  host.request('/api/v1/users', { json: { name, roles, password: PASSWORD } });

export const button = (within, name) => within.getByRole('button', { name, exact: true });
export const link = (within, name) => within.getByRole('link', { name, exact: true });
export const field = (within, name) => within.getByLabel(name, { exact: true });
export const dialog = (page) => page.getByRole('dialog');
export const sheet = (page, number) =>
  page.getByRole('group', { name: `Page ${number}`, exact: true });
export const row = (page, text) => page.getByRole('row').filter({ hasText: text });

export const shows = (within, text) =>
  within.getByText(text).filter({ visible: true }).first().waitFor();

/** Waits until the table has just these rows, by their names. */
export const lists = (page, names) =>
  eventually(async () =>
    expect(await page.locator('tbody .name').allTextContents()).toEqual(names),
  );

/** Fills the open dialog in, and presses its button. */
export async function answer(page, values, submit) {
  for (const [label, value] of Object.entries(values)) {
    const control = field(dialog(page), label);
    const isChoice = await control.evaluate(({ tagName }) => tagName === 'SELECT');
    await (isChoice ? control.selectOption(value) : control.fill(value));
  }
  await button(dialog(page), submit).click();
}

export async function download(page, start) {
  const [file] = await Promise.all([page.waitForEvent('download'), start()]);
  return { name: file.suggestedFilename(), bytes: readFileSync(await file.path()) };
}
