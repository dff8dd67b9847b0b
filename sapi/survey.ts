import { z } from 'zod';

/** A writer outside the hosts asks how its targets stand. */
export const surveyRequest = z.strictObject({
  targets: z.array(z.string().regex(/^\P{Cc}*$/u)).max(20_000),
});

export interface Survey {
  /** The spool's id, which is part of its queue's name. */
  spool: string;
  /** Of the targets asked about, those with a delivery that is due. */
  due: string[];
  /** Of the targets asked about, those that the host does not define. */
  unknown: string[];
  /** Every target whose documents the host protects with a password. */
  protected: string[];
}
