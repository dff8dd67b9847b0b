import { createCipheriv, createDecipheriv, randomBytes, scrypt } from 'node:crypto';
import { InputError } from '../../sapi/sysout/index.js';
import type { Queries } from '../checkpoint/database.js';

// A deck that waits for another node must keep its password, so it is stored encrypted:
// the mark, whose key it has, the nonce, the tag, and the deck in AES-256-GCM.

/** No record is that long, so no deck in the clear starts with it. */
const MARK = Buffer.from([0xff, 0xff, 0xff, 0xff]);
const [SPOOLS_KEY, SITES_KEY] = [0, 1];
const [NONCE, TAG, BODY] = [5, 17, 33];

/** PASSWORD= in either letter case: in ASCII, and in EBCDIC, whose Latin code pages all agree on it. */
const PASSWORD = [
  /PASSWORD=/i,
  /[\xd7\x97][\xc1\x81][\xe2\xa2]{2}[\xe6\xa6][\xd6\x96][\xd9\x99][\xc4\x84]\x7e/,
];

const keys = new Map<string, Promise<Buffer>>();

async function keyOf(db: Queries, whose: number | undefined): Promise<Buffer> {
  const { value: spools } = await db
    .selectFrom('settings')
    .select('value')
    .where('name', '=', 'deck secret')
    .executeTakeFirstOrThrow();
  const secret = whose === SITES_KEY ? (process.env.SPOOLGATE_DECK_KEY ?? '') : spools;
  const key =
    keys.get(secret) ??
    new Promise<Buffer>((resolve, reject) =>
      scrypt(secret, 'spoolgate deck', 32, (error, made) =>
        error ? reject(error) : resolve(made),
      ),
    );
  keys.set(secret, key);
  return key;
}

/** A deck without a password stays as it is. */
export async function sealed(db: Queries, deck: Buffer): Promise<Buffer> {
  const text = deck.toString('latin1');
  if (!PASSWORD.some((pattern) => pattern.test(text))) return deck;
  const whose = process.env.SPOOLGATE_DECK_KEY ? SITES_KEY : SPOOLS_KEY;
  const nonce = randomBytes(TAG - NONCE);
  const cipher = createCipheriv('aes-256-gcm', await keyOf(db, whose), nonce);
  const body = [cipher.update(deck), cipher.final()];
  return Buffer.concat([MARK, Buffer.of(whose), nonce, cipher.getAuthTag(), ...body]);
}

export async function unsealed(db: Queries, stored: Buffer): Promise<Buffer> {
  if (!stored.subarray(0, MARK.length).equals(MARK)) return stored;
  const whose = stored[MARK.length];
  const key = await keyOf(db, whose);
  try {
    const decipher = createDecipheriv('aes-256-gcm', key, stored.subarray(NONCE, TAG));
    decipher.setAuthTag(stored.subarray(TAG, BODY));
    return Buffer.concat([decipher.update(stored.subarray(BODY)), decipher.final()]);
  } catch {
    throw new InputError(
      whose === SITES_KEY
        ? 'its deck was encrypted with another SPOOLGATE_DECK_KEY'
        : "its deck was encrypted with another spool's key",
    );
  }
}
