import { createHash } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import { promisify } from 'node:util';
import { deflateRaw, inflateRaw } from 'node:zlib';
import { InputError } from '../../sapi/sysout/index.js';

// An archive is a line of text with the version of this layout, and then frames. A frame is two
// 32-bit lengths, deflated JSON, raw bytes, and a SHA-256 of the previous digest and all of those.

export const SIGNATURE = 'SPOOLGATE ARCHIVE ';
const VERSION = 1;
const FIRST_LINE = Buffer.from(`${SIGNATURE}${VERSION}\n`);
const LENGTHS = 8;
const DIGEST = 32;
const LONGEST_FRAME = 2 ** 30;

export interface Frame<Head = unknown> {
  head: Head;
  data?: Buffer;
}

const digestOf = (...parts: Buffer[]): Buffer =>
  parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest();

export async function* encode(frames: AsyncIterable<Frame>): AsyncGenerator<Buffer> {
  let digest: Buffer = FIRST_LINE;
  yield FIRST_LINE;
  for await (const { head, data = Buffer.alloc(0) } of frames) {
    const text = await promisify(deflateRaw)(JSON.stringify(head), { level: 1 });
    const lengths = Buffer.alloc(LENGTHS);
    lengths.writeUInt32BE(text.length, 0);
    lengths.writeUInt32BE(data.length, 4);
    digest = digestOf(digest, lengths, text, data);
    yield Buffer.concat([lengths, text, data, digest]);
  }
}

/** Gives a file's frames, each once it has passed its check. */
export async function* decode(path: string): AsyncGenerator<Required<Frame>> {
  const file = await open(path);
  try {
    const stats = await file.stat();
    if (!stats.isFile()) throw new InputError(`${path} is not a file`);
    checkFirstLine(path, (await readAt(file, 0, 40)).toString('latin1'));
    let digest: Buffer = FIRST_LINE;
    for (let at = FIRST_LINE.length; at < stats.size;) {
      const lengths = await readAt(file, at, LENGTHS);
      const [text, data] =
        lengths.length < LENGTHS ? [0, 0] : [lengths.readUInt32BE(0), lengths.readUInt32BE(4)];
      const damaged = `${path} is damaged: the part at byte ${at} fails its checksum`;
      if (text + data > LONGEST_FRAME) throw new InputError(damaged);
      const next = at + LENGTHS + text + data + DIGEST;
      if (next > stats.size)
        throw new InputError(
          `${path} is cut short or damaged: it ends within the part at byte ${at}`,
        );
      const rest = await readAt(file, at + LENGTHS, text + data + DIGEST);
      digest = digestOf(digest, lengths, rest.subarray(0, -DIGEST));
      if (!digest.equals(rest.subarray(-DIGEST))) throw new InputError(damaged);
      const json = await promisify(inflateRaw)(rest.subarray(0, text));
      yield { head: JSON.parse(json.toString()), data: rest.subarray(text, -DIGEST) };
      at = next;
    }
  } finally {
    await file.close();
  }
}

function checkFirstLine(path: string, start: string): void {
  if (start.startsWith(FIRST_LINE.toString())) return;
  if (FIRST_LINE.toString().startsWith(start))
    throw new InputError(`${path} is ${start ? 'cut short' : 'empty'}`);
  if (!start.startsWith(SIGNATURE)) throw new InputError(`${path} is no archive of Spoolgate's`);
  const version = Number(/^\d+(?=\n)/.exec(start.slice(SIGNATURE.length))?.[0]);
  throw new InputError(
    version > VERSION
      ? `${path} was written by a later release of Spoolgate, in version ${version} of the format`
      : `${path} is damaged in its first line; was it copied as text?`,
  );
}

export async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const buffer = Buffer.allocUnsafe(length);
  let filled = 0;
  while (filled < length) {
    const { bytesRead } = await file.read(buffer, filled, length - filled, position + filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return buffer.subarray(0, filled);
}
