import { createHook } from 'node:async_hooks';
import { scratchFolder } from '../../test/support/cli.js';
import { Database } from '../checkpoint/database.js';
import { EmbeddedDatabase } from '../checkpoint/embedded/embedded-database.js';
import { Authenticator } from './authenticator.js';
import { Throttle } from './throttle.js';
import { Users } from './users.js';

const config = { logins: { attempts: 10, within: 900_000 } };
const from = { via: 'http', address: '127.0.0.1' };

it('pays for one password hash, however many requests bring that password', async () => {
  const server = await EmbeddedDatabase.start(scratchFolder());
  const database = await Database.open(server.url);
  let hashes = 0;
  const hook = createHook({
    init: (_id, type) => void (hashes += Number(type === 'SCRYPTREQUEST')),
  });
  try {
    await new Users(database).add({ name: 'ANN', roles: ['viewer'], password: 'right one' });
    const authenticator = new Authenticator(database, new Throttle(config, database));
    const logIn = (password) => authenticator.byPassword('ann', password, from);
    hook.enable();
    await Promise.all(Array(5).fill('right one').map(logIn));
    expect([await logIn('right one'), hashes]).toMatchObject([
      { name: 'ANN', roles: ['viewer'] },
      1,
    ]);
    expect([await logIn('wrong one'), hashes]).toEqual([undefined, 2]);
  } finally {
    hook.disable();
    await database.close();
    await server.stop();
  }
});
