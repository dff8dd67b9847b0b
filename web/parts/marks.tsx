import type { ReactNode } from 'react';
import { timeOf } from './words.js';

export type Tone = 'good' | 'busy' | 'warn' | 'bad' | 'plain';

const TONES: Record<Exclude<Tone, 'plain'>, RegExp> = {
  good: /^(?:processed|delivered|CC 0000|ready|live|complete)$/,
  busy: /^(?:delivering|busy|active|executing)$/,
  warn: /^(?:held|retrying|deferred|interrupted|reconnecting|setup|halt|drain|CC 000[1-4]|CANCELED|flushed)/,
  bad: /^(?:failed|ABEND|CC |JCL ERROR|SEC ERROR|in error)/,
};

export const toneOf = (state: string): Tone =>
  (Object.keys(TONES) as (keyof typeof TONES)[]).find((tone) => TONES[tone].test(state)) ?? 'plain';

/** The state of a job, an output, a delivery or a device. */
export function Badge({ children }: { children: string }): ReactNode {
  return <span className={`badge ${toneOf(children)}`}>{children}</span>;
}

export function Time({ at }: { at?: string | null }): ReactNode {
  return (
    at && (
      <time dateTime={at} title={new Date(at).toLocaleString()}>
        {timeOf(at)}
      </time>
    )
  );
}

/** Where a text occurs in another, in any letter case, as start and end. */
export function occurrences(text: string, wanted: string): [number, number][] {
  if (!wanted) return [];
  const pattern = new RegExp(
    [...wanted].map((char) => `\\u{${char.codePointAt(0)!.toString(16)}}\\uffff?`).join(''),
    'giu',
  );
  return [...text.matchAll(pattern)].map(({ 0: found, index }) => [index, index + found.length]);
}

export function Marked({ text, wanted }: { text: string; wanted: string }): ReactNode {
  const found = occurrences(text, wanted);
  return [
    ...found.flatMap(([start, end], n) => [
      text.slice(found[n - 1]?.[1] ?? 0, start),
      <mark key={start}>{text.slice(start, end)}</mark>,
    ]),
    text.slice(found.at(-1)?.[1] ?? 0),
  ];
}
