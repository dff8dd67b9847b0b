import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { SapiClient } from '../../sapi/index.js';
import { CLEAN_ENV, MAIN, scratchFolder, spoolgate } from './cli.js';
import { eventually } from './eventually.js';

export const PASSWORD = 'correct horse';
export const basic = (user, password) => `Basic ${btoa(`${user}:${password}`)}`;

/** The built host as a process of its own, on its embedded database. */
export class TestHost {
  folder = scratchFolder();
  dataDir = join(this.folder, 'data');
  configFile = join(this.folder, 'spoolgate.yaml');
  url = '';
  said = '';
  child;

  constructor(
    public config = {},
    public env = {},
  ) {}

  async start(args = ['--config', this.configFile], main = MAIN) {
    // JSON is YAML.
    writeFileSync(
      this.configFile,
      JSON.stringify({ listen: { http: '127.0.0.1:0' }, ...this.config }),
    );
    const env = { ...CLEAN_ENV, SPOOLGATE_ADMIN_PASSWORD: PASSWORD, ...this.env };
    this.child = spawn(process.execPath, [main, 'serve', '--data-dir', this.dataDir, ...args], {
      env,
      cwd: scratchFolder(),
    });
    this.said = '';
    this.url = await new Promise((resolve, reject) => {
      const hear = (chunk) => {
        this.said += chunk;
        const url = /listening on (\S+)\n/.exec(this.said)?.[1];
        if (url) resolve(url);
      };
      this.child.stdout.on('data', hear);
      this.child.stderr.on('data', hear);
      this.child.on('close', () => reject(new Error(this.said)));
    });
    return this;
  }

  /** Gives the exit code. SIGKILL leaves the embedded database running. */
  async stop(signal = 'SIGTERM') {
    if (!this.child || this.child.exitCode !== null || this.child.signalCode) return undefined;
    this.child.kill(signal);
    return (await once(this.child, 'exit'))[0];
  }

  /** `body` is the answer's JSON if it is JSON, else its bytes. */
  async request(
    path,
    { auth = basic('ADMIN', PASSWORD), json = undefined, headers = {}, ...init } = {},
  ) {
    const response = await fetch(this.url + path, {
      method: json || 'body' in init ? 'POST' : 'GET',
      body: json && JSON.stringify(json),
      headers: { ...(auth && { authorization: auth }), ...headers },
      ...init,
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    const isJson = /json/.test(response.headers.get('content-type') ?? '');
    return {
      status: response.status,
      headers: response.headers,
      body: isJson ? JSON.parse(bytes.toString()) : bytes,
    };
  }

  post(body, query = {}, init = {}) {
    return this.request(`/api/v1/sysout?${new URLSearchParams(query)}`, { body, ...init });
  }

  /** Spools one data set, and gives its output's id. */
  async send(body, query = {}, init = {}) {
    const answer = await this.post(body, query, init);
    expect(answer).toMatchObject({ status: 201 });
    return answer.body.outputs[0].id;
  }

  /** Spools a job from [data, attributes] pairs, and gives its outputs' ids. */
  async sendJob(dataSets, query = {}) {
    const body = new FormData();
    for (const [data, attributes = {}] of dataSets) {
      for (const [name, value] of Object.entries(attributes)) body.append(name, value);
      body.append('file', new Blob([data]), 'data');
    }
    const answer = await this.request(`/api/v1/sysout/job?${new URLSearchParams(query)}`, { body });
    expect(answer).toMatchObject({ status: 201 });
    return answer.body.outputs.map(({ id }) => id);
  }

  async output(id) {
    return (await this.request(`/api/v1/outputs/${id}`)).body;
  }

  async list(query = {}, init = {}) {
    return (await this.request(`/api/v1/outputs?${new URLSearchParams(query)}`, init)).body.items;
  }

  /** Waits for an output to match, and gives it. */
  until(id, expected) {
    return eventually(async () => {
      const output = await this.output(id);
      expect(output).toMatchObject(typeof expected === 'string' ? { state: expected } : expected);
      return output;
    });
  }

  content(id, query = {}, init = {}) {
    return this.request(`/api/v1/outputs/${id}/content?${new URLSearchParams(query)}`, init);
  }

  /** Entries of the audit trail as lines, oldest first. */
  async audited(query) {
    const { body } = await this.request(`/api/v1/audit?sort=time&${new URLSearchParams(query)}`);
    return body.items.map(({ user, refused, action, detail }) =>
      `${user} ${refused ? 'refused ' : ''}${action} ${detail}`.trim(),
    );
  }

  /** Adds a user, and gives a token of theirs. */
  async addUser(name, ...roles) {
    await this.request('/api/v1/users', { json: { name, roles } });
    return (await this.request(`/api/v1/users/${name}/tokens`, { json: {} })).body.token;
  }

  get sapi() {
    return new SapiClient({ url: this.url, token: '', user: 'ADMIN', password: PASSWORD });
  }

  cli(args, options = {}) {
    return spoolgate(args, {
      env: { SPOOLGATE_URL: this.url, SPOOLGATE_PASSWORD: PASSWORD },
      ...options,
    });
  }

  get postgres() {
    const read = (name) => readFileSync(join(this.dataDir, 'postgres/data', name), 'utf8');
    const [pid, , , port] = read('postmaster.pid').split('\n');
    return {
      pid: Number(pid),
      url: `postgres://spoolgate:${read('password')}@127.0.0.1:${port}/postgres`,
    };
  }

  async connect(url = this.postgres.url) {
    const client = new pg.Client({
      connectionString: url,
      options: '-c search_path=spoolgate',
    });
    await client.connect();
    return client;
  }

  async sql(text, values = [], url = this.postgres.url) {
    const client = await this.connect(url);
    try {
      return (await client.query(text, values)).rows;
    } finally {
      await client.end();
    }
  }
}
