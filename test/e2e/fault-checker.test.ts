import { spawnSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, scratchFolder } from '../support/cli.js';

const SENT = ['D0000001', 'D0000002', 'D0000003'].map((name) => ({
  name,
  bytes: Buffer.from(`1REPORT ${name}\n TOTAL 100\n`),
}));

/** A copy's file name and contents, as each target keeps it. */
const KEPT = {
  folder: ({ name, id, bytes }, number) => [`${name}.${id}.${number}.bin`, bytes],
  mail: ({ name, id, bytes }, number) => [
    String(number),
    [
      `Subject: ${name}`,
      `Message-ID: <${id}@example.com>`,
      'Content-Type: application/octet-stream',
      'Content-Transfer-Encoding: base64',
      '',
      bytes.toString('base64'),
    ].join('\r\n'),
  ],
  hook: ({ name, id, bytes }, number) => [
    String(number),
    `${id}.1\n${JSON.stringify({ output: { jobname: name }, document: { base64: bytes.toString('base64') } })}`,
  ],
};

/** Runs the checker on a faultless campaign, after `plant` has changed one target's copies. */
function check(planted, plant, sent = SENT) {
  const folder = scratchFolder();
  const ledger = sent.map(({ name, bytes }) => {
    const sha256 = createHash('sha256').update(bytes).digest('hex');
    return `${JSON.stringify({ name, size: bytes.length, sha256 })}\n`;
  });
  writeFileSync(join(folder, 'ledger.jsonl'), ledger.join(''));
  for (const [target, keep] of Object.entries(KEPT)) {
    const copies = sent.map((one) => ({ ...one, id: randomUUID() }));
    if (target === planted) plant(copies);
    mkdirSync(join(folder, 'kept', target), { recursive: true });
    for (const [file, contents] of copies.map(keep))
      writeFileSync(join(folder, 'kept', target, file), contents);
  }
  const checker = join(ROOT, 'test/faults/check.js');
  return spawnSync(process.execPath, [checker, folder], { encoding: 'utf8' });
}

const changed = (copy) => ({ ...copy, bytes: Buffer.from(`${copy.bytes}`.replace('100', '101')) });

describe.each(Object.keys(KEPT))("the fault campaign's checker, at the %s", (target) => {
  it("counts a duplicate that bears its first delivery's id, and passes", () => {
    const { status, stdout } = check(target, (copies) => copies.push(copies[1]));
    expect(stdout).toContain(`${target}: 3 found, 1 duplicates, 0 lost, 0 changed, 0 wrong id`);
    expect(status).toBe(0);
  });

  it.each([
    ['a loss', (copies) => copies.splice(1, 1), 'lost: D0000002'],
    ['a changed byte', (copies) => (copies[1] = changed(copies[1])), 'changed: D0000002'],
    [
      'a duplicate under another id',
      (copies) => copies.push({ ...copies[1], id: randomUUID() }),
      'wrong id: D0000002 came as',
    ],
  ])('fails on %s', (_, plant, finding) => {
    const { status, stdout } = check(target, plant);
    expect(stdout).toContain(finding);
    expect(status).toBe(1);
  });
});

it.each(
  [
    ['a changed duplicate', (copies) => copies.push(changed(copies[1])), 'changed: D0000002'],
    [
      'one id for two data sets',
      (copies) => (copies[1].id = copies[0].id),
      'has the id of D0000001',
    ],
    [
      'a data set that nobody sent',
      (copies) => copies.push({ ...copies[0], name: 'D9' }),
      'never acknowledged: D9',
    ],
    ['an empty ledger', () => {}, 'FAILED', []],
  ].map(([what, plant, finding, sent = SENT]) => ({ what, plant, finding, sent })),
)('the checker fails on $what', ({ plant, finding, sent }) => {
  const { status, stdout } = check('hook', plant, sent);
  expect(stdout).toContain(finding);
  expect(status).toBe(1);
});
