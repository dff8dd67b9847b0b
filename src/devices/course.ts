import type { Checkpoint, DataSet, Output, Piece, Work } from '../../sapi/index.js';

/** One copy of one data set. */
export interface Stretch {
  dataSet: DataSet;
  copy: number;
  /** Whether it cannot be cut into pages. It then counts as one. */
  whole: boolean;
  start: number;
  end: number;
}

/** What is sent at a time: pages, or one data set as it is. */
export interface Run {
  end: number;
  pieces: Piece[];
  whole?: DataSet;
}

/** All the pages of a group in the order of printing. A place is the number of pages before it. */
export class Course {
  readonly stretches: Stretch[] = [];
  readonly length: number = 0;

  /** @param copies Takes the place of each data set's COPIES. */
  constructor(
    private readonly output: Output,
    uncut: boolean,
    copies?: number,
  ) {
    for (const dataSet of output.dataSets) {
      const whole = uncut || dataSet.layout.document !== undefined;
      const pages = whole ? Math.min(dataSet.bytes, 1) : dataSet.pages;
      for (let copy = 1; pages > 0 && copy <= (copies ?? dataSet.copies); copy++)
        this.stretches.push({
          dataSet,
          copy,
          whole,
          start: this.length,
          end: (this.length += pages),
        });
    }
  }

  /** The one that has the page behind a place. */
  stretchAt(at: number): Stretch | undefined {
    return this.stretches.find(({ end }) => at < end);
  }

  /** Up to `most` pages of one copy of a data set. Without a limit, all that can go in one document. */
  runFrom(at: number, most = Infinity): Run {
    const ahead = this.stretches.filter(({ end }) => at < end);
    if (ahead[0]!.whole) return { end: ahead[0]!.end, pieces: [], whole: ahead[0]!.dataSet };
    const run: Run = { end: at, pieces: [] };
    for (const { dataSet, whole, start, end } of most === Infinity ? ahead : ahead.slice(0, 1)) {
      if (whole) break;
      const first = run.end - start + 1;
      run.end = Math.min(end, at + most);
      run.pieces.push({ dataSet: dataSet.number, first, last: run.end - start });
    }
    return run;
  }

  /** Adds a run to the lines and pages so far. A page has its share of its data set's lines. */
  usedAfter(
    { whole, pieces }: Run,
    { lines, pages } = { lines: 0, pages: 0 },
  ): { lines: number; pages: number } {
    if (whole) return { lines: lines + whole.records, pages: pages + whole.pages };
    for (const { dataSet, first, last } of pieces.filter((one) => one.first <= one.last)) {
      const all = this.output.dataSets.find(({ number }) => number === dataSet)!;
      pages += last - first + 1;
      lines += (all.records * (last - first + 1)) / all.pages;
    }
    return { lines, pages };
  }

  /** A run without pages, to carry a separator page. */
  emptyRun(): Run {
    const { number } = (this.stretches.find(({ whole }) => !whole) ?? this.stretches[0]!).dataSet;
    return { end: this.length, pieces: [{ dataSet: number, first: 1, last: 0 }] };
  }

  /** Where an earlier thread left off. */
  placeOf({
    dataSet,
    resume: { copy = 1, page = 1 } = {},
  }: Pick<Work, 'dataSet' | 'resume'>): number {
    const { dataSets } = this.output;
    const later = new Set(dataSets.slice(dataSets.findIndex(({ id }) => id === dataSet.id) + 1));
    const next = this.stretches.find(
      (one) => later.has(one.dataSet) || (one.dataSet.id === dataSet.id && one.copy >= copy),
    );
    if (!next) return this.length;
    const within = !later.has(next.dataSet) && !next.whole;
    return within ? Math.min(next.start + page - 1, next.end) : next.start;
  }

  checkpointAt(at: number): { dataSet: string; checkpoint: Checkpoint } {
    if (at === 0) return { dataSet: this.output.dataSets[0]!.id, checkpoint: { page: 1 } };
    const { dataSet, copy, start, end } = this.stretchAt(at) ?? this.stretches.at(-1)!;
    const checkpoint = at < end ? { copy, page: at - start + 1 } : { copy: copy + 1, page: 1 };
    return { dataSet: dataSet.id, checkpoint };
  }
}
