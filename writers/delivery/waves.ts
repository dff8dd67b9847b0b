import type { Assignment, Output } from '../../sapi/index.js';
import { type Instructions, pagesIn } from './instructions.js';

/** The most pages that a thread works on side by side. It bounds the memory that a batch takes. */
const PAGES = 320;

type Errand = Assignment & { output: Output };

/** Cuts a batch, in its order, into runs of short parts or short outputs. Anything longer goes alone. */
export function wavesOf(batch: Errand[]): Errand[][] {
  const waves: Errand[][] = [];
  let room = -1;
  for (const errand of batch) {
    const { part } = errand.instructions as Instructions;
    const pages = part ? pagesIn(part.pieces) : errand.output.pages || Infinity;
    // Two deliveries of one whole output are likely to want the same name.
    if (
      pages > room ||
      (!part && waves.at(-1)!.some(({ output }) => output.id === errand.output.id))
    ) {
      waves.push([]);
      room = PAGES;
    }
    waves.at(-1)!.push(errand);
    room -= pages;
  }
  return waves;
}
