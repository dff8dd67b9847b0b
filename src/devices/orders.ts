import type { Course } from './course.js';

/** What a device has in hand, and how far it has come. Places are those of its `Course`. */
export interface DeviceWork {
  output: string;
  jobId: string;
  jobname: string;
  owner: string;
  /** The entry among the output's deliveries. */
  delivery: string;
  /** Its checkpoint. */
  at: number;
  length: number;
  /** Where the run that is being sent ends. */
  until?: number;
  /** The next page as an operator knows it. */
  next?: { ddname: string; copy: number; page: number; pages: number };
  /** Whether a start page is out that still lacks its end page. */
  opened: boolean;
  /** How often an order has moved it. Pages that are sent again on purpose are a new document. */
  moves: number;
  /** Pages, or data sets sent whole, that the target has confirmed. */
  sent: number;
  /** The same for the accounting record. Missing until the first run is confirmed. */
  used?: { lines: number; pages: number };
  /** What it waits to have mounted. */
  setup?: string;
  /** Why the last try failed. */
  trouble?: string;
  /** It is being given up, and takes no more orders. */
  closing?: boolean;
}

/** $B or $F. */
export interface Move {
  verb: 'B' | 'F';
  pages: number;
  /** D goes to the edge of the data set, and C counts from the checkpoint. */
  to?: 'D' | 'C';
  /** The checkpoint when it was ordered. */
  from: number;
}

export type Order = Move | { verb: 'C' | 'E' | 'I' | 'N' | 'S' };

/** What $HASP170 says of each. */
export const NOTICES = {
  B: 'BACKSPACED',
  C: 'DELETED',
  E: 'RESTARTED',
  F: 'FWD-SPACED',
  I: 'INTERRUPTED',
  N: 'REPEATED',
};

/** These do not wait for the end of a run. */
export const aborts = ({ verb }: Order): boolean => verb === 'C' || verb === 'E';

/** Where a move leads. It stops at the edge of a data set. */
export function moved(course: Course, at: number, { verb, pages, to, from }: Move): number {
  const base = to ? from : at;
  if (verb === 'F') {
    const edge = course.stretchAt(to ? from : Math.max(from, at - 1))?.end ?? course.length;
    return Math.max(at, to === 'D' ? edge : Math.min(base + pages, edge));
  }
  const edge =
    course.stretchAt(Math.min(to === 'D' ? base : base - 1, course.length - 1))?.start ?? 0;
  return Math.min(at, to === 'D' ? edge : Math.max(base - pages, edge));
}
