import { setTimeout as sleep } from 'node:timers/promises';
import { type DeviceRow, DeviceRows } from '../../devices/device-rows.js';
import { type DeviceObject, DEVICE_OBJECT_KINDS } from '../../devices/device.js';
import { Journal } from '../../devices/journal.js';
import type { Move, Order } from '../../devices/orders.js';
import { Mistake } from '../../system/syntax.js';
import { type Action, type Call, OK } from '../object.js';
import type { Defined } from './defined.js';

const MOST_ORDERS = 100;
/** How long a reply waits for a device that stands still to obey. */
const PATIENCE_MS = 2000;

const HELP = {
  C: 'Cancels the group that it has, at once',
  E: 'Returns its group to the queue at once, to start from the beginning',
  I: 'Returns its group to the queue, to resume at the next page',
  N: 'Has its group sent once more',
  B: 'Goes back by pages, to the start of the data set (D), or from the checkpoint (C)',
  F: 'Skips pages, the rest of the data set (D), or pages from the checkpoint (C)',
};

function moveIn({ operands }: Call, verb: Move['verb']): Omit<Move, 'from'> {
  const text = operands.map((operand) => operand.text).join();
  const [, before, count, after] = /^(?:(C)(?:,|$))?(\d{1,8})?(?:,(C))?$/.exec(text) ?? [];
  if (text === 'D') return { verb, pages: 0, to: 'D' };
  if ((text && !before && !count) || (before && after) || Number(count) === 0)
    throw new Mistake(
      'value',
      `${text} IS NOT VALID; IT TAKES 1-99999999 PAGES, D, OR C WITH PAGES`,
    );
  const to = (before ?? after) ? 'C' : undefined;
  return { verb, to, pages: Number(count ?? (to && verb === 'B' ? 0 : 1)) };
}

/** Why an order cannot act. */
function hindrance({ work, orders }: DeviceRow, verb: Order['verb']): string | undefined {
  if (!work || work.closing) return 'HAS NO OUTPUT IN HAND';
  if (
    orders.some(
      (order) => 'CEI'.includes(order.verb) && !('CE'.includes(verb) && order.verb === 'I'),
    )
  )
    return 'IS GIVING UP ITS OUTPUT';
  if (orders.length >= MOST_ORDERS) return 'HAS TOO MANY ORDERS WAITING';
  const tooLate = work.until === work.length && !work.trouble && orders.length === 0;
  return tooLate && 'FI'.includes(verb) ? 'IS ALREADY SENDING ALL THAT IS LEFT' : undefined;
}

/** A device that is not sending obeys at once, and the next command should find that done. */
async function obeyed({ get }: Call, steered: DeviceRow[]): Promise<void> {
  let names = steered.flatMap(({ name, work, orders }) =>
    work && work.until === undefined && orders.length > 0 ? name : [],
  );
  for (const deadline = Date.now() + PATIENCE_MS; names.length > 0 && Date.now() < deadline;) {
    await sleep(10);
    const rows = await get(DeviceRows).all();
    names = names.filter((name) => rows.get(name)?.orders.length);
  }
}

/** The verbs that act on a printer or punch, beside those that define it. */
export function deviceActions(kind: DeviceObject, defined: Defined): Record<string, Action> {
  const action = (
    help: string,
    run: (call: Call, numbers: string[]) => Promise<unknown>,
  ): Action => ({
    authority: 'device',
    help,
    run: async (call) => (await run(call, await named(call, call.operands)), OK),
  });
  const named = (call: Call, filters: Call['operands']): Promise<string[]> => {
    if (call.subscripts.length === 0)
      throw new Mistake('syntax', `WRITE ${kind[0] === 'R' ? defined.title('n.m') : `${kind}(n)`}`);
    return defined.select(call, filters);
  };
  const steer = async (
    call: Call,
    numbers: string[],
    decide: Parameters<DeviceRows['steer']>[2],
  ): Promise<void> =>
    obeyed(
      call,
      await call.get(DeviceRows).steer(
        call.user,
        numbers.map((number) => defined.title(number)),
        decide,
      ),
    );
  const order = (
    call: Call,
    numbers: string[],
    given: Omit<Move, 'from'> | Exclude<Order, Move>,
  ): Promise<void> =>
    steer(call, numbers, (row) => {
      const reason = hindrance(row, given.verb);
      if (reason) throw new Mistake('refused', `${row.name} ${reason}`);
      return {
        orders: [...row.orders, 'pages' in given ? { ...given, from: row.work!.at } : given],
      };
    });
  const move = (verb: Move['verb']): Action => ({
    authority: 'device',
    help: HELP[verb],
    operands: '[,pages|,D|,C[,pages]]',
    run: async (call) => (await order(call, await named(call, []), moveIn(call, verb)), OK),
  });

  return {
    S: action(
      'Starts it, goes on after a halt or a setup, or retries now',
      async (call, numbers) => {
        await defined.set(call, numbers, () => ({ START: true }));
        await steer(call, numbers, ({ work, orders }) => {
          const waits = (work?.setup ?? work?.trouble) && orders.at(-1)?.verb !== 'S';
          return { halted: false, orders: waits ? [...orders, { verb: 'S' }] : orders };
        });
      },
    ),
    P: action('Drains it: it ends its group and takes no other', async (call, numbers) => {
      await defined.set(call, numbers, () => ({ START: false }));
      const rows = await call.get(DeviceRows).all();
      for (const name of numbers.map((number) => defined.title(number)))
        if (!rows.get(name)?.work) await call.get(Journal).say(`$HASP097 ${name} IS DRAINED`);
    }),
    Z: action('Halts it at the end of the run, until $S', (call, numbers) =>
      steer(call, numbers, () => ({ halted: true })),
    ),
    ...Object.fromEntries(
      (['C', 'E', 'I', 'N'] as const).map((verb) => [
        verb,
        action(HELP[verb], (call, numbers) => order(call, numbers, { verb })),
      ]),
    ),
    ...(DEVICE_OBJECT_KINDS[kind] === 'PRT' && { B: move('B'), F: move('F') }),
  };
}
