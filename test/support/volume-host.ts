import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { spoolgate } from './cli.js';
import { eventually } from './eventually.js';
import { JobHost } from './jobs.js';

/** The files of blocks below a volume's folder. */
export const objectsIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((path) => /\/[\da-f]{2}\/[\da-f-]{36}$/.test(path))
    .map((path) => join(folder, path));

/** A host whose volumes and archives are looked at. */
export class VolumeHost extends JobHost {
  made(name) {
    mkdirSync(this.at(name));
    return this.at(name);
  }

  async raw(id) {
    const { status, body } = await this.content(id, { format: 'raw' });
    return status === 200 ? String(body) : body.detail;
  }

  async volumesOf(output) {
    const rows = await this.sql(
      `select distinct volume from blocks join data_sets d using (content_id)
        join output_data_sets on data_set_id = d.id where output_id = $1`,
      [output],
    );
    return rows.map(({ volume }) => volume);
  }

  shows(command, pattern) {
    return eventually(async () => expect(await this.cmd(command)).toMatch(pattern));
  }

  logs(pattern) {
    return eventually(async () =>
      expect((await this.sql('select text from syslog')).map(({ text }) => text)).toContainEqual(
        expect.stringMatching(pattern),
      ),
    );
  }

  purge(output) {
    return this.request(`/api/v1/outputs/${output}`, { method: 'DELETE' });
  }

  /** Runs `spoolgate spool` on this host's database. */
  spool(...args) {
    const config = existsSync(this.configFile) ? ['--config', this.configFile] : [];
    return spoolgate(['spool', ...args, '--data-dir', this.dataDir, ...config], {
      env: this.env,
      cwd: this.folder,
    });
  }
}
