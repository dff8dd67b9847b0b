import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request } from 'node:https';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import tls from 'node:tls';
import { HostConnection } from '../../sapi/host-connection.js';
import { SapiClient } from '../../sapi/index.js';
import { freePort, spoolgate } from '../support/cli.js';
import { eventually } from '../support/eventually.js';
import { FtpClient } from '../support/ftp-client.js';
import { PASSWORD, TestHost } from '../support/host.js';
import { certificate } from '../support/systems.js';
import { ACK0 } from '../support/workstations.js';

const host = new TestHost();
const ports = {};
let keys;

beforeAll(async () => {
  keys = await certificate(host.folder);
  const listen = {};
  for (const name of ['http', 'lpd', 'rje', 'nje', 'ftp']) {
    ports[name] = await freePort();
    listen[name] = {
      address: `127.0.0.1:${ports[name]}`,
      tls: { cert: 'cert.pem', key: 'key.pem' },
    };
  }
  Object.assign(listen.http, { connections: 20, allow: '127.0.0.1' });
  listen.ftp.connections = listen.lpd.connections = 2;
  host.config = { listen };
  await host.start();
});
afterAll(() => host.stop());

const options = () => ({
  url: host.url,
  token: '',
  user: 'ADMIN',
  password: PASSWORD,
  ca: keys.certFile,
});
const api = (path, init = {}) => new HostConnection(options()).call(path, init);
const cli = (args, env = {}) =>
  spoolgate(args, {
    input: '1A',
    env: { SPOOLGATE_URL: host.url, SPOOLGATE_PASSWORD: PASSWORD, ...env },
  });
async function secure(name, more = {}) {
  const socket = tls.connect({ port: ports[name], host: '127.0.0.1', ca: keys.cert, ...more });
  await once(socket, 'secureConnect');
  return socket.on('error', () => {});
}
/** On a connection of its own. */
function https(path, { body = undefined, ...init } = {}) {
  const sent = request(host.url + path, {
    ca: keys.cert,
    agent: false,
    auth: `ADMIN:${PASSWORD}`,
    ...init,
  });
  return once(sent.end(body), 'response').then(([response]) => response);
}
function reload(config) {
  writeFileSync(host.configFile, JSON.stringify({ ...host.config, ...config }));
  return api('/rules/reload', { method: 'POST' });
}

describe('TLS', () => {
  it('serves the command line and the SAPI client, which trust the authority that they are given', async () => {
    expect(host.url).toMatch(/^https:/);
    expect(await cli(['send', '-'], { SPOOLGATE_CA: keys.certFile })).toMatchObject({ status: 0 });
    expect(await new SapiClient(options()).count({})).toMatchObject({ groups: 1 });
  });

  it.each([
    [() => ({ ca: '' }), /set SPOOLGATE_CA/],
    [() => ({ ca: 'none.pem' }), /cannot read the CA file none.pem/],
    [() => ({ ca: keys.keyFile }), /has no certificate/],
    [() => ({ url: host.url.replace('https', 'http') }), /write https:/],
  ])('tells a client what is wrong (%#)', async (wrong, why) => {
    await expect(async () =>
      new HostConnection({ ...options(), ...wrong() }).call('/me'),
    ).rejects.toThrow(why);
  });

  it('makes cookies Secure', async () => {
    const body = JSON.stringify({ name: 'ADMIN', password: PASSWORD });
    for (const path of ['/api/v1/session', '/zosmf/services/authenticate']) {
      const { headers } = (await https(path, { method: 'POST', body })).resume();
      expect(headers['set-cookie'][0]).toMatch(/; Secure/);
    }
  });

  it('carries LPD and RJE, and peers that leave during the handshake keep no place', async () => {
    for (const bytes of ['', '\x16\x03\x01', '\x02plain\n'])
      await once(
        connect(ports.lpd, '127.0.0.1')
          .on('error', () => {})
          .end(bytes)
          .resume(),
        'close',
      );
    const control = 'Hmvs\nPann\nJSEALED\nfdfA001mvs\n';
    const job = `\x02q\n\x02${control.length} cfA001mvs\n${control}\0\x032 dfA001mvs\nA\n\0`;
    expect(await text((await secure('lpd')).end(job))).toBe('\0'.repeat(5));
    expect((await api('/outputs?jobname=SEALED')).items).toHaveLength(1);
    const line = await secure('rje');
    line.write(Buffer.from('012d', 'hex'));
    expect((await once(line, 'data'))[0].toString('hex')).toContain(ACK0);
    line.destroy();
  });

  it('takes a renewed certificate on every listener at a reload, and keeps the old one if the new is broken', async () => {
    const old = keys;
    const trusting = { ...options(), ca: `${old.certFile}.old` };
    writeFileSync(trusting.ca, old.cert);
    const reloading = () => new HostConnection(trusting).call('/rules/reload', { method: 'POST' });
    writeFileSync(old.keyFile, '');
    await expect(reloading()).rejects.toThrow(/listen.http.tls: cert and key are no pair/);
    keys = await certificate(host.folder);
    expect((await reloading()).warnings).toEqual([]);
    const sockets = await Promise.all(['http', 'lpd', 'rje', 'nje'].map((name) => secure(name)));
    sockets.push((await (await FtpClient.open(ports.ftp)).secure(keys.cert)).socket);
    const served = sockets.map((socket) => socket.getPeerCertificate().fingerprint256);
    for (const socket of sockets) socket.destroy();
    expect(served).toEqual(Array(5).fill(new X509Certificate(keys.cert).fingerprint256));
  });
});

describe('a limit', () => {
  const refusal = async (response) => [
    response.statusCode,
    response.headers['retry-after'],
    JSON.parse(await text(response)).detail,
  ];

  it('on peers closes the connection', async () => {
    await expect(secure('http', { localAddress: '127.0.0.2' })).rejects.toThrow(
      /ECONNRESET|disconnected/,
    );
  });

  it('on connections names itself, and frees its places again', async () => {
    const held = await Promise.all(Array.from({ length: 20 }, () => secure('http')));
    await eventually(async () => {
      // Earlier tests' connections may close meanwhile, and free a place.
      held.push(await secure('http'));
      expect(await refusal(await https('/api/v1/me'))).toEqual([
        503,
        '1',
        'listen.http.connections is reached, 20',
      ]);
    });
    for (const socket of held) socket.destroy();
    await eventually(async () => expect((await https('/api/v1/me')).resume().statusCode).toBe(200));

    const clients = [await FtpClient.open(ports.ftp), await FtpClient.open(ports.ftp)];
    expect(await text(connect(ports.ftp, '127.0.0.1'))).toMatch(
      /^421 listen.ftp.connections is reached/,
    );
    for (const { socket } of clients) socket.destroy();
  });

  it('on the size of JSON names itself', async () => {
    await expect(api('/commands', { json: { command: 'X'.repeat(2 ** 20) } })).rejects.toThrow(
      'a JSON body has at most 1048576 bytes',
    );
  });

  it("on a user's requests at once, or in a second, leaves other users alone", async () => {
    await api('/users', { json: { name: 'BUSY' } });
    const { token } = await api('/users/BUSY/tokens', { json: {} });
    const busy = (path) =>
      https(`/api/v1${path}`, { headers: { authorization: `Bearer ${token}` } });
    await reload({ limits: { requestsAtOnce: 1 } });
    const stream = await busy('/events');
    expect(await refusal(await busy('/me'))).toEqual([
      429,
      '1',
      'BUSY has reached limits.requestsAtOnce, 1',
    ]);
    expect(await api('/me')).toMatchObject({ name: 'ADMIN' });
    stream.destroy();
    await eventually(async () => expect((await busy('/me')).resume().statusCode).toBe(200));

    await reload({ limits: { requestsPerSecond: 1 } });
    const answers = await Promise.all(Array.from({ length: 10 }, () => busy('/me').then(refusal)));
    expect(answers).toContainEqual([429, '1', 'BUSY has reached limits.requestsPerSecond, 1']);
  });
});
