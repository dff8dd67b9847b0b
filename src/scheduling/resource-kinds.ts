import { RESOURCE_NAME } from '../jcl/resource-cards.js';
import { keyword, type Kind } from '../system/kind.js';
import { list, name, number, type ValueType, word } from '../system/values.js';
import { BASE, BY_SHIFT } from './settings.js';

const count = number(0, 1_000_000);

const orPolicy: ValueType<number | null> = {
  syntax: `${count.syntax}|POLICY`,
  parse: (text) => (text === 'POLICY' ? null : count.parse(text, 0)),
  show: (value) => String(value ?? 'POLICY'),
};

/** What operators set of resources. It beats the policy in force. */
export const RESOURCE_KINDS = {
  RESOURCE: {
    spelling: 'RESource',
    help: 'A resource of the configuration: a condition, a limit or a pool',
    message: 'SPG095I',
    authority: 'system',
    names: { pattern: RESOURCE_NAME, syntax: 'name', fixed: true },
    keywords: {
      STATE: keyword('STATE', word('ON', 'OFF', 'POLICY'), 'POLICY', '$S and $P set it'),
      LIMIT: keyword('LIMit', orPolicy, null, 'How much of it there is'),
      MEMBERS: keyword(
        'MEMBers',
        list(name(/^[A-Z0-9@#$]{1,8}$/, 'member')),
        [],
        'Where it is on. None leaves that to the policy',
      ),
    },
    lacking: '',
  },
  POLICY: {
    spelling: 'POLICY',
    help: 'Which policy for resources is in force',
    message: 'SPG096I',
    authority: 'system',
    keywords: {
      NAME: keyword(
        'NAME',
        name(RESOURCE_NAME),
        BY_SHIFT,
        `A policy, ${BASE} for none, or ${BY_SHIFT} to let the time choose`,
      ),
    },
    lacking: '',
  },
} satisfies Record<string, Kind>;
