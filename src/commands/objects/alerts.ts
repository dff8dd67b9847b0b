import { type Alert, Alerts } from '../../status/alerts.js';
import type { Call } from '../object.js';

function textOf(alert: Alert): string {
  switch (alert.kind) {
    case 'stopping':
      return 'JES2 IS STOPPING ($P JES2)';
    case 'drained':
      return 'NOT SELECTING WORK ($P)';
    case 'notExecuting':
      return 'NOT SELECTING JOBS ($P XEQ)';
    case 'spool':
      return `THE SPOOL IS ${alert.percent}% FULL`;
    case 'member':
      return `MEMBER ${alert.member} ${alert.silent ? 'IS SILENT' : 'HAS FAILED'}`;
    case 'volume':
      return `VOLUME ${alert.volume} NEEDS ATTENTION -- ${alert.reason}`;
    case 'failed':
      return `${alert.count} OUTPUT GROUPS ARE IN SYSTEM HOLD`;
    case 'retrying':
      return `${alert.count} DELIVERIES TO ${alert.target} ARE BEING RETRIED`;
    case 'targetDrained':
      return `TARGET(${alert.target.toUpperCase()}) IS DRAINED`;
    case 'halted':
      return `${alert.device} IS HALTED`;
    case 'deviceDrained':
      return `${alert.device} IS DRAINED`;
    case 'setup':
      return `${alert.device} WAITS FOR A SETUP -- ${alert.reason}`;
    case 'trouble':
      return `${alert.device} IS RETRYING -- ${alert.reason}`;
    case 'unserved':
      return `NO INITIATOR TAKES THE JOBS OF CLASS ${alert.class}`;
  }
}

/** The reply to $JD STATUS. */
export async function alerts({ get }: Call): Promise<string[]> {
  const found = (await get(Alerts).all()).map((alert) => `$HASP9150 ${textOf(alert)}`);
  return [
    '$HASP9120 D STATUS',
    ...(found.length > 0 ? found : ['$HASP9121 NO OUTSTANDING ALERTS']),
  ];
}
