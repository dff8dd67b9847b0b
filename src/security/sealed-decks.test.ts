import { codePageNamed } from '../../sapi/sysout/index.js';
import { scratchFolder } from '../../test/support/cli.js';
import { Database } from '../checkpoint/database.js';
import { EmbeddedDatabase } from '../checkpoint/embedded/embedded-database.js';
import { sealed, unsealed } from './sealed-decks.js';

const CARD = '//A JOB USER=X,PASSWORD=SESAME';
let server, database;
beforeAll(async () => {
  server = await EmbeddedDatabase.start(scratchFolder());
  database = await Database.open(server.url);
});
afterAll(async () => {
  delete process.env.SPOOLGATE_DECK_KEY;
  await database.close();
  await server.stop();
});

it.each([Buffer.from(CARD), codePageNamed('037').encode(CARD)])(
  'hides a password in ASCII or EBCDIC, and gives the deck back (%#)',
  async (deck) => {
    const stored = await sealed(database.db, deck);
    expect(stored.includes(deck.subarray(-6))).toBe(false);
    expect(await unsealed(database.db, stored)).toEqual(deck);
  },
);

it('reads a deck that is stored in the clear', async () => {
  expect(String(await unsealed(database.db, Buffer.from(CARD)))).toBe(CARD);
});

it("needs the site's key for a deck that was stored with it, and for no other", async () => {
  const before = await sealed(database.db, Buffer.from(CARD));
  process.env.SPOOLGATE_DECK_KEY = 'one';
  const after = await sealed(database.db, Buffer.from(CARD));
  expect(String(await unsealed(database.db, after))).toBe(CARD);
  process.env.SPOOLGATE_DECK_KEY = 'another';
  await expect(unsealed(database.db, after)).rejects.toThrow(/another SPOOLGATE_DECK_KEY/);
  expect(String(await unsealed(database.db, before))).toBe(CARD);
});
