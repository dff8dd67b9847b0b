// node check.js FOLDER
// Compares a campaign's ledger with what its targets kept. It uses no code of the product or of the
// campaign, and asks no host or database. Exit code 0 means that nothing is wrong.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { simpleParser } from 'mailparser';

/** Each gives, for a file of its target, the data set's name, the delivery's id and the bytes. */
const READERS = {
  folder(file, bytes) {
    const [name, id] = file.split('.');
    return { name, id, bytes };
  },
  async mail(_file, bytes) {
    const mail = await simpleParser(bytes, { skipTextToHtml: true, skipHtmlToText: true });
    const attached = Buffer.concat(mail.attachments.map(({ content }) => content));
    return { name: mail.subject, id: mail.messageId, bytes: attached };
  },
  hook(_file, bytes) {
    const [, id, body] = /^(.*)\n([^]*)$/.exec(bytes.toString());
    const { output, document } = JSON.parse(body);
    return { name: output.jobname, id, bytes: Buffer.from(document.base64, 'base64') };
  },
};

async function check(ledger, folder, read) {
  const firstIds = new Map();
  const namesById = new Map();
  const whole = new Set();
  const faults = { lost: [], changed: [], 'wrong id': [], 'never acknowledged': [] };
  let duplicates = 0;
  // A hidden file is a draft, which no reader of the folder takes for a report.
  const files = readdirSync(folder).filter((file) => !file.startsWith('.'));
  for (const file of files.sort()) {
    let copy;
    try {
      copy = await read(file, readFileSync(join(folder, file)));
    } catch (error) {
      faults.changed.push(`${file} cannot be read: ${error.message}`);
      continue;
    }
    const { name, id, bytes } = copy;
    const sent = ledger.get(name);
    if (!sent) {
      faults['never acknowledged'].push(`${name} in ${file}`);
      continue;
    }
    const sha256 = createHash('sha256').update(bytes).digest('hex');
    if (bytes.length === sent.size && sha256 === sent.sha256) whole.add(name);
    else faults.changed.push(`${name} in ${file}`);

    if (firstIds.has(name)) duplicates++;
    else firstIds.set(name, id);
    if (!namesById.has(id)) namesById.set(id, name);
    if (!/[\da-f-]{36}/.test(id)) faults['wrong id'].push(`${name} has no delivery id in ${file}`);
    else if (firstIds.get(name) !== id)
      faults['wrong id'].push(`${name} came as ${firstIds.get(name)} and as ${id}`);
    // A receiver that drops duplicates would lose one of the two.
    else if (namesById.get(id) !== name)
      faults['wrong id'].push(`${name} has the id of ${namesById.get(id)}`);
  }
  faults.lost = [...ledger.keys()].filter((name) => !whole.has(name));
  return { found: whole.size, duplicates, faults: Object.entries(faults) };
}

const [root] = process.argv.slice(2);
if (!root) {
  console.error('usage: node check.js FOLDER');
  process.exit(2);
}
const lines = readFileSync(join(root, 'ledger.jsonl'), 'utf8').split('\n').filter(Boolean);
const ledger = new Map(lines.map((line) => JSON.parse(line)).map((entry) => [entry.name, entry]));
const bytes = [...ledger.values()].reduce((sum, { size }) => sum + size, 0);
console.log(`ledger: ${ledger.size} data sets acknowledged, ${bytes} bytes`);

let failed = ledger.size === 0;
for (const [target, read] of Object.entries(READERS)) {
  const { found, duplicates, faults } = await check(ledger, join(root, 'kept', target), read);
  const counts = faults.map(([kind, all]) => `${all.length} ${kind}`).join(', ');
  console.log(`${target}: ${found} found, ${duplicates} duplicates, ${counts}`);
  for (const [kind, all] of faults) {
    for (const fault of all.slice(0, 10)) console.log(`  ${kind}: ${fault}`);
    failed ||= all.length > 0;
  }
}
console.log(failed ? 'FAILED' : 'Every acknowledged data set is at every target.');
process.exitCode = failed ? 1 : 0;
