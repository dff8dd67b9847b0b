import { readdirSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ROOT, scratchFolder } from '../support/cli.js';
import { TestHost } from '../support/host.js';
import { copyOfTree, INSTALL_MS, run } from '../support/installing.js';
import { readPdf } from '../support/pdf.js';

/** Each installs into a folder as the manual says, and gives the command. */
const WAYS = {
  async 'the tarball'(folder) {
    // Packing builds anew, and so must not happen in the tree that other tests are running from.
    const tree = copyOfTree(['.git', 'dist', 'node_modules', 'spoolgate-data']);
    await run(tree, 'npm', 'ci', '--ignore-scripts');
    await run(tree, 'npm', 'pack', '--pack-destination', folder);
    const [tarball] = readdirSync(folder);
    await run(folder, 'npm', 'install', '--global', '--prefix', folder, `./${tarball}`);
    return join(folder, 'bin/spoolgate');
  },
  async 'a git URL'(folder) {
    const tree = copyOfTree(['.git', 'dist', 'node_modules', 'spoolgate-data']);
    const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
    for (const args of [['init'], ['add', '.'], [...author, 'commit', '--message=Test']])
      await run(tree, 'git', ...args);
    await run(folder, 'npm', 'install', '--prefix', folder, `git+${pathToFileURL(tree)}`);
    return join(folder, 'node_modules/.bin/spoolgate');
  },
};

describe.each(Object.keys(WAYS))('installed from %s', (way) => {
  let folder, command;
  beforeAll(async () => (command = await WAYS[way]((folder = scratchFolder()))), INSTALL_MS);

  it('converts a listing, also onto a form with artwork', async () => {
    const templates = join(realpathSync(command), '../../../templates');
    expect(templates.startsWith(realpathSync(folder))).toBe(true);
    for (const [sample, form, text] of [
      ['payroll.txt', 'greenbar', /PAY210/],
      ['invoices.txt', 'invoice', /INVOICE/i],
    ]) {
      const listing = join(templates, 'samples', sample);
      await run(folder, command, 'convert', listing, '--form', form, '-o', 'out.pdf');
      const { pages } = await readPdf(readFileSync(join(folder, 'out.pdf')));
      expect(JSON.stringify(pages[0].lines)).toMatch(text);
    }
  });

  it('serves, delivers the sample, and has its web console and API reference', async () => {
    const host = await new TestHost({}, { SPOOLGATE_LISTEN: '0' }).start([], command);
    try {
      const { pages } = await readPdf(
        readFileSync(/reports: wrote (.*\.pdf)\n/.exec(host.said)[1]),
      );
      expect(pages[0].lines[2]).toContain('PAY210');
      const [script] = /\/assets\/[^"]+\.js/.exec((await host.request('/')).body.toString());
      for (const path of [script, '/api/docs', '/metrics', '/health/ready'])
        expect([path, (await host.request(path)).status]).toEqual([path, 200]);
    } finally {
      expect(await host.stop()).toBe(0);
    }
  });
});

it('has a unit that systemd finds no fault with', async () => {
  const unit = join(ROOT, 'templates/spoolgate.service');
  // A key that it does not know is only a warning.
  const said = await run(ROOT, 'sh', '-c', 'systemd-analyze verify "$0" 2>&1', unit);
  expect(said).not.toContain('spoolgate.service');
});
