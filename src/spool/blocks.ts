import { promisify } from 'node:util';
import {
  brotliCompress,
  brotliCompressSync,
  brotliDecompress,
  brotliDecompressSync,
  constants,
  crc32,
  inflateRaw,
} from 'node:zlib';
import type { Bytes, Mark } from '../../sapi/sysout/index.js';

/** Before compression. Reaching a page costs one or two blocks. Stored spools depend on this size. */
export const BLOCK_SIZE = 256 * 1024;

export interface Block {
  start: number;
  /** Before compression. */
  bytes: number;
  crc: number;
  mark: Mark;
  data: Buffer;
}

/** What is on the spool is not what was written there. */
export class SpoolDamage extends Error {
  constructor(dataSet: string, offset: number, what: string) {
    super(`the spool is damaged: in data set ${dataSet}, the block at offset ${offset} ${what}`);
  }
}

export async function* inBlocks(bytes: Bytes): AsyncGenerator<Buffer> {
  let block = Buffer.allocUnsafe(BLOCK_SIZE);
  let filled = 0;
  for await (const chunk of bytes) {
    for (let at = 0; at < chunk.length;) {
      const piece = chunk.subarray(at, at + BLOCK_SIZE - filled);
      block.set(piece, filled);
      at += piece.length;
      filled += piece.length;
      if (filled < BLOCK_SIZE) continue;
      yield block;
      [block, filled] = [Buffer.allocUnsafe(BLOCK_SIZE), 0];
    }
  }
  if (filled > 0) yield block.subarray(0, filled);
}

/** Stands before Brotli data. Any other block is raw deflate, which cannot begin so: its block type 3 is reserved. */
const BROTLI = 0x07;

/** Up to this size, the way to another thread and back costs more than the work. */
const SHORT = 32 * 1024;

export async function pack(bytes: Buffer, start: number, mark: Mark): Promise<Block> {
  // At this quality Brotli packs a listing smaller than deflate at its quickest, in two thirds of the time.
  const params = { [constants.BROTLI_PARAM_QUALITY]: 1, [constants.BROTLI_PARAM_LGWIN]: 18 };
  const options = { params, chunkSize: (bytes.length >> 1) + 64 };
  const packed =
    bytes.length <= SHORT
      ? brotliCompressSync(bytes, options)
      : await promisify(brotliCompress)(bytes, options);
  const data = Buffer.concat([Buffer.of(BROTLI), packed]);
  return { start, bytes: bytes.length, mark, crc: crc32(bytes), data };
}

/** Gives nothing if the block fails its checksum. */
export async function unpack({
  data,
  crc,
}: Pick<Block, 'data' | 'crc'>): Promise<Buffer | undefined> {
  const options = { chunkSize: Math.min(BLOCK_SIZE, 8 * data.length) + 64 };
  const expand = async (): Promise<Buffer> => {
    if (data[0] !== BROTLI) return promisify(inflateRaw)(data, options);
    const packed = data.subarray(1);
    return data.length <= SHORT / 2
      ? brotliDecompressSync(packed, options)
      : promisify(brotliDecompress)(packed, options);
  };
  const bytes = await expand().catch(() => undefined);
  return bytes && crc32(bytes) === crc ? bytes : undefined;
}
