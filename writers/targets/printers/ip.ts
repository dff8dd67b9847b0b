import { z } from 'zod';
import type { DataSet, Output } from '../../../sapi/index.js';
import { listOf } from '../../../sapi/values.js';
import { networkList } from '../../networks.js';
import { checkedLookup } from '../checked-lookup.js';
import { FinalError, type TargetKind } from '../target.js';
import { ADDRESS_PATTERN, hostIn, isAllowed, isListed } from './allow.js';
import { type Address, nameOf } from './connection.js';
import { jobsOf, printEach } from './jobs.js';
import { isQueueName } from './lpd/codec.js';
import { LPD_PORT, lpdKeys, type LpdSettings, printOnQueue, type Queue } from './lpd/index.js';
import { type PrinterOptions, printerOptions, printerSettings } from './options.js';
import { printOnSocket, socketKeys, type SocketSettings } from './socket.js';

const ipKeys = z.object({
  allow: listOf(
    z.string().regex(ADDRESS_PATTERN, 'write a host or host:port, such as 10.1.2.*:9100'),
  ).default([]),
  networks: networkList.optional(),
  queue: z.string().refine(isQueueName, 'is no name of a queue').optional(),
  ...lpdKeys.shape,
  ...socketKeys.shape,
});
type IpSettings = LpdSettings & SocketSettings & z.output<typeof ipKeys>;

/** The printer that a job names with DEST='IP:host', and PRTQUEUE or PORTNO. */
export const ip: TargetKind<IpSettings, PrinterOptions> = {
  settings: (site) =>
    printerSettings(site, "'ip:' alone", ({ href }) => href === 'ip:').extend(ipKeys.shape),
  options: () => printerOptions,
  open: (settings) =>
    Promise.resolve({
      deliver(delivery) {
        const jobs = sharesOf(delivery.output, settings).flatMap((share) =>
          jobsOf(delivery, share.dataSets).map((dataSets) => ({ ...share, dataSets })),
        );
        return printEach(delivery, jobs, ({ printer, dataSets }) =>
          'queue' in printer
            ? printOnQueue(printer, delivery, dataSets, settings)
            : printOnSocket(printer, delivery, dataSets, settings),
        );
      },
    }),
};

interface Share {
  printer: Address | Queue;
  dataSets: DataSet[];
}

/** A group has one host, but each data set has its own queue or port. */
function sharesOf({ dest, dataSets }: Output, settings: IpSettings): Share[] {
  const host = hostIn(dest);
  if (!host)
    throw new FinalError(`the destination ${dest} is not IP: and a host's name or address`);
  const shares = new Map<string, Share>();
  for (const dataSet of dataSets) {
    const printer = printerOf(host, dataSet, settings.queue);
    if (!isAllowed(printer, settings.allow))
      throw new FinalError(`not on the target's allow list: ${nameOf(printer)}`);
    const key = JSON.stringify(printer);
    if (!shares.has(key)) {
      const lookup = checkedLookup(host, {
        networks: settings.networks,
        lists: (one) => isListed({ ...printer, host: one }, settings.allow),
      });
      shares.set(key, { printer: { ...printer, lookup }, dataSets: [] });
    }
    shares.get(key)!.dataSets.push(dataSet);
  }
  return [...shares.values()];
}

function printerOf(
  host: string,
  { prtqueue, portno }: DataSet,
  defaultQueue: string | undefined,
): Address | Queue {
  if (portno && !prtqueue) return { host, port: portno };
  const queue = prtqueue || defaultQueue;
  if (!queue) throw new FinalError(`the output names ${host}, but has no PRTQUEUE or PORTNO`);
  if (!isQueueName(queue)) throw new FinalError(`PRTQUEUE "${queue}" is no name of a queue`);
  return { host, port: portno ?? LPD_PORT, queue };
}
