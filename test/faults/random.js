import { createCipheriv, createHash } from 'node:crypto';

/** Random values that follow from the seed and their purpose alone, whatever is drawn elsewhere. */
export function randomFor(seed, purpose) {
  const key = createHash('sha256').update(`${seed} ${purpose}`).digest();
  const stream = createCipheriv('aes-256-ctr', key, Buffer.alloc(16));
  const bytes = (count) => stream.update(Buffer.alloc(count));
  const between = (least, most) => least + (bytes(6).readUIntBE(0, 6) % (most - least + 1));
  const shuffled = (items) =>
    items
      .map((item) => [between(0, 2 ** 32), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  return { bytes, between, shuffled };
}
