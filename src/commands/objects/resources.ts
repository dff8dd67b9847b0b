import { Database } from '../../checkpoint/database.js';
import { Config } from '../../config/config.js';
import { executingJobs } from '../../jobs/floor.js';
import { BASE, BY_SHIFT } from '../../scheduling/settings.js';
import { policyInForce, stockOf } from '../../scheduling/stock.js';
import { wrongValue } from '../../system/values.js';
import type { CommandObject } from '../object.js';
import { Defined } from './defined.js';

const resources = new Defined('RESOURCE', {
  shown: {
    STATus: 'ON or OFF, by the policy and STATE',
    TOTAL: 'How much there is now, by the policy and LIMIT',
    INUSE: 'How much executing jobs have',
    PER: 'What it is counted apart by',
    GROUPS: "Each work group's use, what is dedicated to it, and its cap",
  },
  async observe({ get }) {
    const executing = await executingJobs(get(Database).db);
    const stock = stockOf(get(Config));
    return (name) => {
      const { on = true, limit = '*', per, groups } = stock.get(name) ?? {};
      const usedBy = (group?: string): number =>
        executing.reduce(
          (sum, job) =>
            sum + (job.workgroup === (group ?? job.workgroup) ? (job.needs[name] ?? 0) : 0),
          0,
        );
      const active = on === 'job' ? executing.some(({ provides }) => provides.includes(name)) : on;
      const shares = Object.entries(groups ?? {}).map(
        ([group, { dedicated, cap = '*' }]) => `${group}=${usedBy(group)}/${dedicated}/${cap}`,
      );
      return {
        STATUS: active ? 'ON' : 'OFF',
        TOTAL: String(limit),
        INUSE: String(usedBy()),
        PER: per?.toUpperCase(),
        GROUPS: groups && `(${shares.join()})`,
      };
    };
  },
});

const policy = new Defined('POLICY', {
  shown: { ACTive: 'The one in force' },
  observe: ({ get }) => Promise.resolve(() => ({ ACTIVE: policyInForce(get(Config), new Date()) })),
  check({ get }, _name, values) {
    const names = [...Object.keys(get(Config).scheduling.policies), BASE, BY_SHIFT];
    if (!names.includes(values!.NAME as string))
      wrongValue(values!.NAME as string, names.join('|'));
  },
});

export const RESOURCE_OBJECTS: CommandObject[] = [
  resources.object({
    S: resources.setting('Switches it on', { STATE: 'ON' }),
    P: resources.setting('Switches it off: jobs that need it wait', { STATE: 'OFF' }),
  }),
  policy.object(),
];
