import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import axe from 'axe-core';
import {
  addUser,
  button,
  dialog,
  field,
  row,
  sheet,
  shows,
  useBrowser,
} from '../support/browser.js';
import { freePort } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { TestHost } from '../support/host.js';
import { MailServer } from '../support/mail-server.js';
import { pacedPrinter } from '../support/paced-printer.js';

// With SCREENSHOTS set to a folder, this also leaves a picture of every screen there.

const sample = (name) => readFileSync(`templates/samples/${name}`);
const host = new TestHost();
const mail = new MailServer();
const open = useBrowser(host);
let printer;
const ids = {};

beforeAll(async () => {
  printer = await pacedPrinter();
  mail.refusals = { 'treasury@example.com': [451, 550] };
  host.config = {
    targets: {
      archive: { uri: 'file:archive' },
      mail: { uri: await mail.start(), from: 'reports@example.com', retry: { delay: '100ms' } },
      floor2: { uri: `socket://127.0.0.1:${printer.port}`, format: 'text' },
      warehouse: {
        uri: `lpd://127.0.0.1:${await freePort()}/labels`,
        format: 'text',
        retry: { delay: '10m' },
      },
    },
    printers: { PRT1: { target: 'floor2', class: 'C' }, PRT2: { target: 'floor2', class: 'D' } },
    classes: { H: { outdisp: 'HOLD' } },
    rules: [
      {
        name: 'payroll',
        match: { class: 'P' },
        deliver: [{ target: 'archive' }, { target: 'mail', to: 'treasury@example.com' }],
      },
      { name: 'picking lists', match: { dest: 'DEPOT' }, deliver: [{ target: 'warehouse' }] },
      { name: 'the rest', match: { class: 'A' }, deliver: [{ target: 'archive' }] },
    ],
  };
  await host.start();
  await addUser(host, 'HR', 'viewer');
  await addUser(host, 'NIGHT', 'operator');
  const [payroll, invoices] = [sample('payroll.txt'), sample('invoices.txt')];
  for (const [jobname, title, more] of [
    ['GL040', 'Trial balance', {}],
    ['AR110', 'Aged receivables', { class: 'H' }],
    ['WH300', 'Picking lists', { dest: 'DEPOT' }],
    ['AP220', 'Supplier cheques', { class: 'C', forms: 'CHECK' }],
    ['HR050', 'Headcount', { owner: 'HR' }],
  ])
    await host.send(payroll, { jobname, title, ...more });
  ids.invoices = await host.send(invoices, {
    jobname: 'AR300',
    title: 'Invoices',
    forms: 'INVOICE',
  });
  const about = { jobname: 'PAY210', title: 'Payroll register, week 42', owner: 'HR' };
  ids.payroll = await host.send(payroll, { ...about, class: 'P', forms: 'GREENBAR' });
  await host.until(ids.payroll, 'held');
  const decks = [
    sample('sort.jcl'),
    '//MONTHEND JOB TYPRUN=HOLD\n//S EXEC PGM=IEFBR14',
    '//NIGHTLY JOB\n//S EXEC PGM=NOSUCH',
    Object.entries({
      EXTRACT: 'RL=(WAGES,SALARY,AUDIT)',
      WAGES: 'HC=1,RL=(SLIPS,LEDGER)',
      SALARY: 'HC=1,RL=LEDGER',
      SLIPS: 'HC=1',
      LEDGER: 'HC=2,RL=AUDIT',
    })
      .map(
        ([name, place]) =>
          `//${name} JOB\n//*NET ID=PAYRUN,${place}\n//S EXEC PGM=${name === 'SALARY' ? 'NOSUCH' : 'IEFBR14'}`,
      )
      .join('\n'),
  ];
  for (const body of decks) {
    const { jobs } = (await host.request('/api/v1/jobs', { body })).body;
    ids.job ??= jobs[0].jobId;
    ids.group ??= jobs[0].group?.id;
  }
  await host.request('/api/v1/commands', { json: { command: '$D U;$D Q;$D NOTHING' } });
  await eventually(async () =>
    expect((await host.request('/api/v1/overview')).body.alerts).toHaveLength(3),
  );
  await host.sql(`
    insert into activity
    select date_trunc('minute', now()) - n * interval '1 minute', 2 + n * 7 % 5, 40 + n * n * 37 % 260,
      3 + n * 11 % 7, (n % 17 = 3)::int * 2, n * n % 9
    from generate_series(2, 59) n on conflict do nothing`);
});
afterAll(() => Promise.all([host.stop(), mail.stop(), printer.stop()]));

/** Each with its path, and what brings it to the state that is looked at. */
const screens = () => [
  ['overview', '/', (page) => shows(page, 'PRT1 waits for forms')],
  ['output', '/output', (page) => row(page, 'AR110').getByRole('checkbox').check()],
  [
    'purge',
    '/output',
    async (page) => (await row(page, 'AR110').press('p'), dialog(page).waitFor()),
  ],
  ['viewer', `/output/${ids.payroll}?text=auditor`, (page) => sheet(page, 1).waitFor()],
  ['invoice', `/output/${ids.invoices}?page=2`, (page) => sheet(page, 2).waitFor()],
  ['control', `/output/${ids.payroll}?view=control`, (page) => shows(page, 'skip to 1')],
  ['hex', `/output/${ids.payroll}?view=hex`, (page) => shows(page, 'skip to 1')],
  [
    'send',
    `/output/${ids.payroll}`,
    async (page) => (
      await button(page, 'Print or mail').click(),
      field(page, 'Target').selectOption('mail')
    ),
  ],
  ['timeline', `/output/${ids.payroll}/deliveries`, (page) => shows(page, 'no such user')],
  ['details', `/output/${ids.payroll}/details`, (page) => shows(page, 'Process mode')],
  ['search', '/search?text=bookkeeper&find=PAY', (page) => shows(page, 'Page 1')],
  ['jobs', '/jobs', (page) => shows(page, 'ABEND S806')],
  ['job', `/jobs/${ids.job}`, (page) => shows(page, 'Output groups')],
  ['groups', '/groups', (page) => shows(page, 'PAYRUN')],
  ['group', `/groups/${ids.group}`, (page) => shows(page, 'ABEND S806')],
  ['deliveries', '/deliveries', (page) => row(page, 'WH300').waitFor()],
  ['printers', '/printers', (page) => button(page, 'Confirm forms').waitFor()],
  [
    'rules',
    '/rules?class=P&jobname=PAY210',
    async (page) => {
      await page.locator('input[type=file]').setInputFiles('templates/samples/payroll.txt');
      await field(page, 'Field').fill('5:12-14');
      await shows(page, 'Splitting here makes');
    },
  ],
  ['submit', '/submit', (page) => shows(page, 'Drop a listing here')],
  ['jcl', '/submit?what=jcl', (page) => button(page, 'Start from an example').click()],
  ['console', '/console', (page) => shows(page, '$HASP003')],
  ['users', '/users?tokens=ADMIN', (page) => shows(page, 'web console log-in')],
  ['add-user', '/users', (page) => button(page, 'Add a user').click()],
  ['account', '/account', (page) => shows(page, 'web console log-in')],
  ['empty', '/output?find=nothing', (page) => shows(page, 'Nothing matches')],
  ['error', '/output/999', (page) => shows(page, 'It may have been purged')],
];

const LOOKS = {
  light: {},
  dark: { colorScheme: 'dark' },
  phone: { viewport: { width: 390, height: 800 }, isMobile: true, hasTouch: true },
};

async function findingsOn(page, name) {
  await page.evaluate('document.fonts.ready');
  if (process.env.SCREENSHOTS)
    await page.screenshot({
      path: join(process.env.SCREENSHOTS, `${name}.png`),
      fullPage: /rules/.test(name),
    });
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"] })');
  const tooWide =
    (await page.evaluate('document.documentElement.scrollWidth')) > page.viewportSize().width;
  return [
    ...violations
      .filter(({ impact }) => impact === 'serious' || impact === 'critical')
      .map(({ id, nodes }) => `${name}: ${id} at ${nodes[0].html} ${nodes[0].failureSummary}`),
    ...(tooWide ? [`${name} is wider than the window`] : []),
  ];
}

test.each(Object.keys(LOOKS))(
  '%s: axe has no serious finding on any screen, and each fits the window',
  async (look) => {
    const door = await open('/', '', LOOKS[look]);
    await field(door, 'User').waitFor();
    const findings = await findingsOn(door, `${look}-log-in`);
    const viewer = await open('/', 'HR', LOOKS[look]);
    await shows(viewer, 'Headcount');
    findings.push(...(await findingsOn(viewer, `${look}-reports`)));
    const page = await open('/', 'ADMIN', LOOKS[look]);
    for (const [name, path, ready] of screens()) {
      await page.goto(host.url + path);
      await ready(page);
      findings.push(...(await findingsOn(page, `${look}-${name}`)));
    }
    expect(findings).toEqual([]);
  },
  300_000,
);

test('that check finds a button without a name', async () => {
  const page = await open('/account');
  await page.evaluate('document.querySelector("main").append(document.createElement("button"))');
  expect((await findingsOn(page, 'planted')).join()).toContain('button-name');
});
