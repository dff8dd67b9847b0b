import type { Bytes, Layout } from '../../sapi/sysout/index.js';
import type { Tx } from '../checkpoint/database.js';
import type { Row } from '../checkpoint/tables.js';
import type { User } from '../security/roles.js';
import type { Content } from '../spool/content-store.js';
import type { DataSetParameters, JobParameters } from './parameters.js';

export interface IncomingDataSet {
  parameters: DataSetParameters;
  bytes: Bytes;
  /** Given where the host has made the bytes itself, so that nothing is detected. */
  layout?: Layout;
}

export interface Submission {
  user: User;
  job: JobParameters;
  /** The job's number on the system it comes from. It keeps that number if it is free. */
  jobNumber?: number;
  /** Each is read to its end before the next is taken. */
  dataSets: AsyncIterable<IncomingDataSet> | Iterable<IncomingDataSet>;
  /** Sending the same again under the same key spools nothing, and gives the first receipt. */
  idempotencyKey?: string;
  /** Runs in the transaction of `spool`. If it throws, nothing is spooled. */
  committing?: (tx: Tx, job: Row<'jobs'>) => Promise<void>;
}

export interface Receipt {
  jobId: string;
  outputs: { id: string; class: string; pages: number }[];
  /** How each data set was read. */
  dataSets: { ddname: string; layout: string }[];
  warnings: string[];
}

export interface Received {
  parameters: DataSetParameters;
  content: Content;
}

/** A submission whose data sets have been read to their end. */
export interface Arrival {
  submission: Submission;
  received: Received[];
}
