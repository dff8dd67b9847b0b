import { setTimeout as sleep } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import {
  bulkModifyRequest,
  type PutGetResponse,
  putGetRequest,
  readRequest,
  renewRequest,
  type Sapi,
  selection,
  type Work,
} from '../../sapi/contract.js';
import type { DataSet, Output } from '../../sapi/output.js';
import { SapiError } from '../../sapi/sapi-error.js';
import { Member } from '../checkpoint/member.js';
import { ContentStore } from '../spool/content-store.js';
import { Bulk } from './bulk.js';
import { parseRequest } from './requests.js';
import { type Caller, type PutGet, Threads } from './threads.js';

const dataSetsIn = ({ output, further = [] }: Work): DataSet[] =>
  [{ output }, ...further].flatMap((one) => one.output?.dataSets ?? []);

/** The host's side of the SAPI contract. HTTP and the built-in writers both come through here. */
@Injectable()
export class SapiServer {
  /** Ends each wait for work that is in progress. */
  private readonly waits = new Set<() => void>();
  private closing = false;

  constructor(
    private readonly bulk: Bulk,
    private readonly contents: ContentStore,
    private readonly member: Member,
    private readonly threads: Threads,
  ) {}

  for(caller: Caller): Sapi {
    /** What the threads of a writer inside this host own, so that their reads need not ask. */
    const owned = new Map<string | undefined, DataSet[]>();
    return {
      putGet: async (request, signal) => {
        owned.delete(request.thread);
        const response = await this.putGet(caller, parseRequest(putGetRequest, request), signal);
        if (response.work && caller.member !== undefined)
          owned.set(response.thread, dataSetsIn(response.work));
        return response;
      },
      read: async (request) => {
        const { thread, dataSet: id, ...from } = parseRequest(readRequest, request);
        const known = owned.get(thread)?.find((one) => one.id === id);
        return this.contents.read(known ?? (await this.inHand(caller, thread, id)).dataSet, from);
      },
      renew: async (request) => {
        await this.threads
          .renew(caller, parseRequest(renewRequest, request))
          .catch((error: unknown) => {
            owned.delete(request.thread);
            throw error;
          });
      },
      count: async (select) =>
        this.bulk.count(caller, parseRequest(selection, select, 'badSelection')),
      bulkModify: async (request) =>
        this.bulk.modify(caller, parseRequest(bulkModifyRequest, request)),
    };
  }

  /** A data set of the group that a thread owns. */
  async inHand(
    caller: Caller,
    thread: string,
    id: string,
  ): Promise<{ output: Output; dataSet: DataSet }> {
    const output = await this.threads.groupInHand(caller, thread, id);
    const dataSet = output?.dataSets.find((one) => one.id === id);
    if (output && dataSet) return { output, dataSet };
    throw new SapiError('logicError', `data set ${id} is not in the group that the thread owns`);
  }

  /** Answers every waiting call, so that the host can stop. */
  stopWaiting(): void {
    this.closing = true;
    for (const wake of this.waits) wake();
  }

  private async putGet(
    caller: Caller,
    request: PutGet,
    signal?: AbortSignal,
  ): Promise<PutGetResponse> {
    if (request.get && request.getDelivery !== undefined) {
      throw new SapiError('badSelection', 'give either get or getDelivery');
    }
    const deadline = Date.now() + (request.get ? request.wait * 1000 : 0);
    let except: number | undefined;
    for (let call = request; ;) {
      // Listening starts before the search, so that output that arrives during it is not missed.
      const woken = new AbortController();
      const wake = (): void => woken.abort();
      const stopListening = this.member.on('output', wake);
      signal?.addEventListener('abort', wake);
      this.waits.add(wake);
      try {
        const left = this.closing ? 0 : deadline - Date.now();
        const wait = Math.max(0, left / 1000);
        const { thread, work, ...rest } = await this.threads.putGet(
          caller,
          { ...call, wait, end: call.end && left <= 0 },
          except,
        );
        if (work || left <= 0) return { thread, work };
        await sleep(left, undefined, { signal: woken.signal }).catch(() => {});
        signal?.throwIfAborted();
        call = { ...call, thread, put: undefined };
        except = rest.except;
      } finally {
        stopListening();
        signal?.removeEventListener('abort', wake);
        this.waits.delete(wake);
      }
    }
  }
}
