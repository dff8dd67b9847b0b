import assert from 'node:assert';
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';

export const ADMIN_PASSWORD = 'fixture admin';

/** `RECEIVER` answers by path while the fixture is made, and takes everything in the test. */
export const CONFIG = {
  listen: { http: '127.0.0.1:0' },
  targets: {
    folder: { uri: 'file:out' },
    drained: { uri: '${RECEIVER}/200', format: 'raw' },
    retrying: { uri: '${RECEIVER}/503', format: 'raw', retry: { delay: '1h', maxDelay: '1h' } },
    refusing: { uri: '${RECEIVER}/403', format: 'raw' },
    stalled: { uri: '${RECEIVER}/never', format: 'raw' },
  },
  printers: { PRT1: { target: 'folder', class: 'P' } },
  rules: [
    { name: 'filed', match: { class: 'A' }, deliver: [{ target: 'folder' }] },
    ...['drained', 'retrying', 'refusing', 'stalled'].map((target) => ({
      name: target,
      match: { dest: target },
      deliver: [{ target: 'folder' }, { target }],
    })),
    {
      name: 'split',
      match: { class: 'S' },
      split: { field: '1:1-3', default: [{ target: 'folder' }] },
      deliver: [{ target: 'folder', name: '{{field}}.pdf' }],
    },
    {
      name: 'bundled',
      match: { class: 'U' },
      bundle: { wait: '1d' },
      deliver: [{ target: 'folder' }],
    },
  ],
};

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const pages = (count, title) =>
  Array.from({ length: count }, (_, n) => `1${title} PAGE ${n + 1}\n0${'LINE '.repeat(20)}\n`).join(
    '',
  );

/** Two variable records in code page 273, with machine codes. */
const EBCDIC = Buffer.from('000a000009c7d95aa1c5' + '0008000089c5d5c4', 'hex');

const copyStep = (name, to) => `//${name} EXEC PGM=IEBGENER
//SYSPRINT DD SYSOUT=*
//SYSIN DD DUMMY
//SYSUT2 DD ${to}
//SYSUT1 DD *
FIRST CARD OF ${name}
IT'S THE LAST
/*`;

/** Fills a host's spool over HTTP, and gives what a later host must find there. */
export async function fill(url) {
  const admin = `Basic ${btoa(`ADMIN:${ADMIN_PASSWORD}`)}`;
  async function call(path, body, { auth = admin, ...init } = {}) {
    const plain = body?.constructor === Object;
    const response = await fetch(url + (path.startsWith('/zosmf') ? path : `/api/v1${path}`), {
      method: body ? 'POST' : 'GET',
      body: plain ? JSON.stringify(body) : body,
      ...init,
      headers: { authorization: auth, 'x-csrf-zosmf-header': 'true', ...init.headers },
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    assert(response.ok, `${path}: ${bytes}`);
    return /json/.test(response.headers.get('content-type')) ? JSON.parse(bytes) : bytes;
  }
  async function until(path, reached) {
    for (let tries = 0; tries < 600; tries++, await sleep(50)) {
      const found = await call(path);
      if (reached(found)) return found;
    }
    assert.fail(`${path} has not come to the state that the fixture needs`);
  }
  async function cmd(command) {
    const reply = (await call('/commands', { command })).lines.join('\n');
    assert.doesNotMatch(reply, /\$HASP003/);
    return reply;
  }

  const logIns = [{ name: 'ADMIN', roles: ['admin'], auth: admin }];
  for (const [name, role] of [
    ['ANN', 'submitter'],
    ['OPS', 'operator'],
  ]) {
    const password = `fixture ${role}`;
    await call('/users', { name, roles: [role], password });
    const { token } = await call(`/users/${name}/tokens`, { label: 'fixture' });
    for (const auth of [`Basic ${btoa(`${name}:${password}`)}`, `Bearer ${token}`])
      logIns.push({ name, roles: [role], auth });
  }

  await cmd('$P TARGET(drained);$T JOBCLASS(Q),QHELD=YES;$ADD PRT2,TARGET=FOLDER,CLASS=Z');
  await cmd("$T PRT1,FORMS=(STD,PAY1);$T ANITE,I=86400,'$DA'");
  const displays = {
    '$D JOBCLASS(Q),QHELD': 'QHELD=YES',
    '$D PRT2,CLASS': 'CLASS=Z',
    '$D PRT1,FORMS': 'PAY1',
    '$T A,ALL': 'NITE',
  };
  for (const [command, text] of Object.entries(displays))
    assert((await cmd(command)).includes(text));

  /** By path: the SHA-256 of its bytes, and the JSON that it must at least have. */
  const contents = {};
  const documents = {};
  async function send(bytes, query, reached, init) {
    const { id } = (await call(`/sysout?${new URLSearchParams(query)}`, bytes, init)).outputs[0];
    const test = typeof reached === 'string' ? ({ state }) => state === reached : reached;
    contents[`/api/v1/outputs/${id}/content?format=raw`] = sha256(bytes);
    return until(`/outputs/${id}`, test);
  }

  await send(pages(3, 'FILED'), { jobname: 'FILED', account: 'D42' }, 'processed');
  await send(pages(2, 'KEPT'), { jobname: 'KEPT', outdisp: 'KEEP' }, 'held');
  await send(
    pages(2, 'HELD'),
    { jobname: 'HELD', outdisp: 'HOLD', title: "Müller's \\ €" },
    'held',
  );
  await send(pages(2, 'PRINTED'), { jobname: 'PRINTED', class: 'P' }, 'processed');
  await send('1ANN\n1BOB\n1ANN\n', { jobname: 'SPLIT', class: 'S', cc: 'asa' }, 'processed');
  await send(pages(1, 'BUNDLED'), { jobname: 'BUNDLED', class: 'U' }, 'delivering');
  const waiting = { class: 'X' };
  await send(EBCDIC, { ...waiting, recfm: 'VM', codepage: '273', fcb: 'lines=30,1:2' }, 'waiting');
  await send('%PDF-1.4\n%%EOF\n', { ...waiting, jobname: 'FINISHED' }, 'waiting');
  await send(pages(1, 'OWN'), waiting, 'waiting', { auth: logIns[2].auth });
  const long = await send(pages(5000, 'LONG'), { ...waiting, jobname: 'LONG' }, 'waiting');
  const lastPage = `/outputs/${long.id}/content?format=text&pages=5000`;
  contents[`/api/v1${lastPage}`] = sha256(await call(lastPage));
  const repeat = { body: pages(1, 'ONCE'), headers: { 'idempotency-key': 'fixture' } };
  repeat.id = (await send(repeat.body, waiting, 'waiting', { headers: repeat.headers })).id;
  await send(pages(1, 'BUSY'), { ...waiting, writer: 'MINE' }, 'waiting');
  assert((await call('/sapi/put-get', { start: { lease: 3600 }, get: { writer: 'MINE' } })).work);

  const open = [];
  for (const [target, state, attempts] of [
    ['drained', 'waiting', 0],
    ['retrying', 'waiting', 1],
    ['refusing', 'failed', 1],
    ['stalled', 'active', 1],
  ]) {
    const text = pages(2, target.toUpperCase());
    const its = ({ deliveries }) => deliveries.find((one) => one.target === target);
    const output = await send(
      text,
      { class: 'R', dest: target },
      (found) =>
        its(found)?.state === state &&
        its(found).attempts.length === attempts &&
        found.deliveries.some((one) => one.state === 'delivered'),
    );
    open.push({ output: output.id, delivery: its(output).id, target, sha256: sha256(text) });
  }

  const submit = async (name, keywords, ...steps) =>
    (await call('/jobs', [`//${name} JOB (D7),MSGCLASS=X${keywords}`, ...steps].join('\n'))).jobs[0]
      .jobId;
  const catalogued = 'DISP=(NEW,CATLG),RECFM=FB,LRECL=80';
  const ended = [
    await submit(
      'MAKE',
      '',
      copyStep('SEQ', `DSN=ADMIN.CARDS,${catalogued}`),
      copyStep('PDS', `DSN=ADMIN.LIB(ONE),${catalogued},\n// SPACE=(TRK,(1,1,1))`),
    ),
    await submit('ABEND', '', '//S EXEC PGM=NOSUCH'),
    await submit('WRONG', '', '//S EXEC NOSUCH=1'),
  ];
  for (const id of ended) {
    const { jobId, jobname, retcode, files } = await until(
      `/jobs/${id}`,
      ({ phase }) => phase === 'output',
    );
    documents[`/api/v1/jobs/${id}`] = { jobId, jobname, retcode };
    for (const file of files)
      contents[`/api/v1/jobs/${id}/files/${file.id}`] = sha256(
        await call(`/jobs/${id}/files/${file.id}`),
      );
  }
  for (const [name, step] of [
    ['ADMIN.CARDS', 'SEQ'],
    ['ADMIN.LIB(ONE)', 'PDS'],
  ]) {
    const bytes = await call(`/zosmf/restfiles/ds/${name}`);
    assert.match(String(bytes), new RegExp(`^FIRST CARD OF ${step}`));
    contents[`/zosmf/restfiles/ds/${name}`] = sha256(bytes);
  }
  const jobs = [
    await submit('QUEUED', ',CLASS=Q', copyStep('QUEUED', 'SYSOUT=X')),
    await submit('HELDJOB', ',TYPRUN=HOLD', copyStep('HELDJOB', 'SYSOUT=X')),
  ];

  for (const { id } of (await call('/outputs?limit=1000')).items) {
    if (open.some(({ output, target }) => output === id && target === 'stalled')) continue;
    const output = await call(`/outputs/${id}`);
    const kept = [
      'jobId',
      'jobname',
      'owner',
      'account',
      'class',
      'title',
      'outdisp',
      'state',
      'lines',
      'pages',
      'holdReason',
    ];
    documents[`/api/v1/outputs/${id}`] = {
      ...Object.fromEntries(kept.map((key) => [key, output[key]])),
      deliveries: output.deliveries.map(({ id, target, state, attempts }) => ({
        ...{ id, target, state },
        attempts: attempts.map(({ outcome }) => ({ outcome })),
      })),
    };
  }
  // A release without accounting has no such route.
  const totals = await call('/accounting/totals?by=job,target').catch(() => undefined);
  if (totals) documents['/api/v1/accounting/totals?by=job,target'] = { items: totals.items };

  // Each of these sets some of the waiting work going.
  const commands = ['$S TARGET(drained)', '$T JOBCLASS(Q),QHELD=NO', "$A J'HELDJOB'"];
  const idOf = (target) => open.find((one) => one.target === target);
  const posts = [
    `/api/v1/deliveries/${idOf('retrying').delivery}/retry`,
    `/api/v1/outputs/${idOf('refusing').output}/release`,
  ];
  return {
    logIns,
    displays,
    contents,
    documents,
    repeat,
    waiting: { commands, posts, deliveries: open, jobs },
  };
}
