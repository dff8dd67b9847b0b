import { CircleCheck, OctagonAlert, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { searchOf } from '../host/calls.js';
import type { Alert } from '../host/documents.js';
import { count, sentence } from '../parts/words.js';

type Told = [title: string, advice: string, label: string, path: string];

function told(alert: Alert): Told {
  const printers = ['Printers', '/printers'] as const;
  const operate = ['Console', '/console'] as const;
  switch (alert.kind) {
    case 'failed':
      return [
        `${count(alert.count, 'output group')} could not be delivered`,
        'Nothing is lost: failed output is held until it is retried or rerouted.',
        'Repair',
        '/output?state=failed',
      ];
    case 'retrying':
      return [
        `${count(alert.count, 'delivery', 'deliveries')} to ${alert.target} ${alert.count === 1 ? 'is' : 'are'} being retried`,
        sentence(alert.reason),
        'Deliveries',
        `/deliveries${searchOf({ state: 'retrying', target: alert.target })}`,
      ];
    case 'setup':
      return [
        `${alert.device} waits for forms`,
        `Mount ${alert.reason}, and confirm it.`,
        ...printers,
      ];
    case 'trouble':
      return [`${alert.device} cannot print`, sentence(alert.reason), ...printers];
    case 'halted':
      return [`${alert.device} is halted`, 'It goes on when it is started.', ...printers];
    case 'deviceDrained':
      return [`${alert.device} is drained`, 'It takes no output until it is started.', ...printers];
    case 'targetDrained':
      return [
        `The target ${alert.target} is drained`,
        'Its deliveries wait until it is started.',
        ...printers,
      ];
    case 'volume':
      return [
        `The spool volume ${alert.volume} needs attention`,
        sentence(alert.reason),
        ...operate,
      ];
    case 'spool':
      return [
        `The spool is ${alert.percent}% full`,
        'Purge output that is no longer needed, or give the spool more room.',
        'Longest output',
        '/output?sort=-pages',
      ];
    case 'member':
      return [
        `The member ${alert.member} ${alert.silent ? 'is silent' : 'has failed'}`,
        `The others take over its work. If it is gone for good, $DEL MEMBER(${alert.member}) forgets it.`,
        ...operate,
      ];
    case 'unserved':
      return [
        `No initiator takes class ${alert.class}`,
        'Reclassify its jobs, or give the class to an initiator with $T INIT.',
        'Jobs',
        `/jobs${searchOf({ state: 'waiting', class: alert.class })}`,
      ];
    case 'notExecuting':
      return ['No job is being started', '$S XEQ starts them again.', ...operate];
    case 'drained':
      return ['The host takes no new work', '$S starts it again.', ...operate];
    case 'stopping':
      return ['The host is stopping', 'It ends when the work in hand is done.', ...operate];
  }
}

const GRAVE: Alert['kind'][] = ['failed', 'spool', 'trouble', 'drained', 'stopping'];

export function Alerts({ alerts }: { alerts: Alert[] }): ReactNode {
  if (alerts.length === 0)
    return (
      <p className="note good">
        <CircleCheck />
        Nothing needs attention.
      </p>
    );
  const isGrave = ({ kind }: Alert): boolean => GRAVE.includes(kind);
  return (
    <ul className="alerts">
      {alerts
        .toSorted((a, b) => +isGrave(b) - +isGrave(a))
        .map((alert) => {
          const [title, advice, label, path] = told(alert);
          return (
            <li key={title} className={isGrave(alert) ? 'bad' : 'warn'}>
              {isGrave(alert) ? <OctagonAlert /> : <TriangleAlert />}
              <div>
                <strong>{title}</strong>
                <p className="quiet">{advice}</p>
              </div>
              <Link className="button" href={path}>
                {label}
              </Link>
            </li>
          );
        })}
    </ul>
  );
}
