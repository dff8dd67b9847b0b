import { HttpException, HttpStatus } from '@nestjs/common';

/** The place where a volume outside the database keeps its blocks, each as an object that never changes. */
export interface Store {
  /** Writes the label. */
  format(): Promise<void>;
  /** Throws unless the label is there. Gives the free bytes, where they can be known. */
  check(): Promise<number | undefined>;
  /** Returns once the object would survive a power cut. */
  write(object: string, data: Buffer): Promise<void>;
  /** Gives nothing if there is no such object. */
  read(object: string): Promise<Buffer | undefined>;
  /** Does nothing if there is no such object. */
  remove(object: string): Promise<void>;
}

export const LABEL = 'LABEL';
export const LABEL_TEXT = Buffer.from('A spool volume of Spoolgate. Change nothing in here.\n');

/** How long a volume may take over one object. */
export const PATIENCE_MS = 20_000;

/** Nothing is known to be lost, but this member cannot reach the volume. */
export class VolumeUnavailable extends HttpException {
  constructor(volume: string, reason: string) {
    super(`the spool volume ${volume} is not available: ${reason}`, HttpStatus.SERVICE_UNAVAILABLE);
  }
}

export class SpoolFull extends HttpException {
  constructor(why: string) {
    super(`the spool is full; ${why}`, HttpStatus.INSUFFICIENT_STORAGE);
  }
}
