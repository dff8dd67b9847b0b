// node receiver.js mail|hook PORT FOLDER
// A mail server or a webhook. It keeps every whole message as it came, numbered in the order of
// arrival, before it accepts it. It drops no duplicate.
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { SMTPServer } from 'smtp-server';

const [kind, port, folder] = process.argv.slice(2);
let count = 0;

function keep(stream, head, accept) {
  const chunks = [Buffer.from(head)];
  stream.on('data', (chunk) => chunks.push(chunk)).on('error', () => {});
  stream.on('end', () => {
    writeFileSync(join(folder, String(++count).padStart(8, '0')), Buffer.concat(chunks));
    accept();
  });
}

const SERVERS = {
  mail: () =>
    new SMTPServer({
      disabledCommands: ['AUTH', 'STARTTLS'],
      disableReverseLookup: true,
      onData: (stream, _session, done) => keep(stream, '', done),
    }).on('error', () => {}),
  hook: () =>
    createServer((request, response) =>
      keep(request, `${request.headers['idempotency-key']}\n`, () => response.end()),
    ),
};

mkdirSync(folder, { recursive: true });
SERVERS[kind]().listen(Number(port), '127.0.0.1', () => console.log('receiving'));
