import { ConflictException, Injectable, NotFoundException } from '@nestjs/common';
import { sql } from 'kysely';
import { z } from 'zod';
import { SPLITTER, spoolId } from '../../sapi/contract.js';
import { textCriteria } from '../../sapi/selection.js';
import { parsePageRange } from '../../sapi/sysout/index.js';
import { flag, listOf, oneOf, parsedBy, wholeNumber } from '../../sapi/values.js';
import { type Instructions, pagesIn } from '../../writers/delivery/instructions.js';
import { type Deed, pairs, recordOutputs } from '../audit/record.js';
import { Database, type Tx } from '../checkpoint/database.js';
import { DELIVERY_STATES, type DeliveryState, type Row } from '../checkpoint/tables.js';
import { Config } from '../config/config.js';
import { contains, searchText } from '../http/filters.js';
import { invalidInput } from '../http/problems.js';
import { all, JOB_ID, meets } from '../output/conditions.js';
import { updateOutput } from '../output/transitions.js';
import { Dispatcher } from '../routing/dispatcher.js';
import { type DeliveryHistory, historyOf } from '../routing/history.js';
import { Router } from '../routing/router.js';
import type { User } from '../security/roles.js';
import { beyondLastPage } from '../../sapi/sysout/page.js';
import { columnWithoutFolders } from '../security/server-paths.js';
import { visibleTo } from '../security/visibility.js';
import { rerouted, resent } from './reordering.js';

export const deliveriesQuery = textCriteria.extend({
  state: listOf(oneOf(DELIVERY_STATES)).optional(),
  target: z
    .string()
    .regex(/^\P{Cc}*$/u)
    .optional(),
  output: spoolId.optional(),
  find: searchText
    .optional()
    .describe("Found within the job name, job id, a part's value or the last answer"),
  retrying: flag.optional().describe('Whether it waits after a failed attempt'),
  sort: oneOf(['time', '-time']).default('-time'),
  limit: wholeNumber(1, 1000).default(100),
  cursor: spoolId.optional().describe('The `next` of the answer before'),
});

const pages = parsedBy(parsePageRange).optional().describe('Such as 3-5');
export const resendRequest = z.strictObject({ pages }).prefault({});
export const rerouteRequest = z
  .looseObject({ target: z.string() })
  .describe('A target, with any of its options');
export const sendRequest = rerouteRequest.extend({ pages });

export interface DeliveryList {
  items: DeliveryHistory[];
  next: string | null;
}

type OutputRow = Row<'outputs'>;
type DeliveryRow = Row<'deliveries'>;

/** What an operator does to single deliveries. */
@Injectable()
export class DeliveryControl {
  constructor(
    private readonly config: Config,
    private readonly database: Database,
    private readonly dispatcher: Dispatcher,
    private readonly router: Router,
  ) {}

  async list(
    user: User,
    {
      state,
      target,
      output,
      find,
      retrying,
      sort,
      limit,
      cursor,
      ...criteria
    }: z.output<typeof deliveriesQuery>,
  ): Promise<DeliveryList> {
    const where = all([
      visibleTo(user, 'outputs'),
      meets(criteria),
      ...(state ? [sql<boolean>`state = any(${state})`] : []),
      ...(target === undefined ? [] : [sql<boolean>`target = ${target}`]),
      ...(output ? [sql<boolean>`output_id = ${output}`] : []),
      ...(find
        ? [
            contains(
              find,
              sql`jobname`,
              JOB_ID,
              sql`instructions #>> '{part,field}'`,
              columnWithoutFolders(user, 'reason'),
            ),
          ]
        : []),
      ...(retrying === undefined
        ? []
        : [sql<boolean>`(state = 'waiting' and failures > 0) = ${retrying}`]),
      ...(cursor ? [sql<boolean>`sequence ${sql.raw(sort === 'time' ? '>' : '<')} ${cursor}`] : []),
    ]);
    const items = await historyOf(
      this.database.db,
      user,
      where,
      sort === 'time' ? 'asc' : 'desc',
      limit + 1,
    );
    return {
      items: items.slice(0, limit),
      next: items.length > limit ? String(items[limit - 1]!.sequence) : null,
    };
  }

  async one(user: User, id: string): Promise<DeliveryHistory> {
    const [found] = await historyOf(
      this.database.db,
      user,
      all([visibleTo(user, 'outputs'), sql`deliveries.id = ${id}`]),
    );
    if (!found) throw new NotFoundException(`there is no delivery ${id} that ${user.name} may see`);
    return found;
  }

  /** Tries again now, under the same id. */
  retry(user: User, id: string): Promise<string> {
    return this.change(
      user,
      { action: 'send', detail: 'retry' },
      id,
      ['waiting', 'failed', 'cancelled', 'withdrawn'],
      async (tx, output, delivery) => {
        await this.reopen(tx, output);
        await this.dispatcher.restart(tx, { ...delivery, times: null });
        await tx.updateTable('deliveries').set({ times: null }).where('id', '=', id).execute();
      },
    );
  }

  cancel(user: User, id: string): Promise<string> {
    return this.change(
      user,
      { action: 'change', detail: 'cancel' },
      id,
      ['waiting', 'failed', 'withdrawn'],
      async (tx, output, { state }) => {
        await tx
          .updateTable('deliveries')
          .set({ state: 'cancelled' })
          .where('id', '=', id)
          .execute();
        if (state !== 'withdrawn') await this.router.settle(tx, await this.reopen(tx, output));
      },
    );
  }

  /** Sends the same pages to another target, or with other options. Rules leave it alone from then on. */
  reroute(user: User, id: string, request: object): Promise<string> {
    const { target, ...options } = this.order(request);
    return this.change(
      user,
      { action: 'send', detail: `reroute ${whereTo(request)}` },
      id,
      ['waiting', 'failed', 'cancelled', 'withdrawn'],
      async (tx, output, delivery) => {
        if (delivery.target === SPLITTER)
          throw new ConflictException('the splitter cannot be rerouted');
        await tx
          .updateTable('deliveries')
          .set({ state: 'cancelled', reason: `rerouted to ${target}` })
          .where('id', '=', id)
          .execute();
        const instructions = rerouted(delivery, { target, ...options }, this.config);
        return this.add(tx, output, target, instructions, [
          ...delivery.former_targets,
          delivery.target,
        ]);
      },
    );
  }

  /** Makes a delivery again, as a new one. Gives that one's id. */
  resend(user: User, id: string, { pages }: z.output<typeof resendRequest>): Promise<string> {
    return this.change(
      user,
      { action: 'send', detail: 'resend' },
      id,
      undefined,
      (tx, output, { target, instructions, former_targets }) => {
        if (target === SPLITTER)
          throw new ConflictException("send one of the splitter's parts again");
        return this.add(tx, output, target, resent(instructions, pages), former_targets);
      },
    );
  }

  /** Sends an output to a target that no rule names. Gives the new delivery's id. */
  send(
    user: User,
    output: string,
    { pages, ...request }: z.output<typeof sendRequest>,
  ): Promise<string> {
    const { target, ...options } = this.order(request);
    return this.database.transaction(async (tx) => {
      const row = await lockIdle(tx, Number(output));
      await recordOutputs(tx, user, { action: 'send', detail: whereTo(request) }, [row]);
      return this.add(tx, row, target, { ...options, pages });
    });
  }

  private order(request: object): { target: string } {
    const parsed = this.config.order.safeParse(request);
    if (!parsed.success) throw invalidInput(parsed.error.issues);
    return parsed.data;
  }

  private async add(
    tx: Tx,
    output: OutputRow,
    target: string,
    instructions: Instructions,
    formerTargets: string[] = [],
  ): Promise<string> {
    const { pages, part, layout } = instructions;
    // Under a rule's layout, only a part knows how many pages it has.
    const count = part ? pagesIn(part.pieces) : layout ? Infinity : output.pages;
    if (pages && pages.first > count) throw beyondLastPage(pages, count);
    const [id] = await this.dispatcher.add(
      tx,
      await this.reopen(tx, output, pages !== undefined),
      [{ rule: '', target, instructions }],
      true,
      formerTargets,
    );
    return id!;
  }

  /**
   * Output that was processed or in HOLD or LEAVE goes back there once this is delivered.
   *
   * @param partly Whether only some pages are sent, which must not end output that has gone nowhere.
   */
  private async reopen(tx: Tx, output: OutputRow, partly = false): Promise<OutputRow> {
    if (output.status === 'delivering') return output;
    const held = { HOLD: 'hold', LEAVE: 'keep' } as const;
    const otherwise = output.hold_reason ? output.after : null;
    const after =
      output.status === 'processed'
        ? 'delete'
        : (held[output.outdisp as keyof typeof held] ??
          (partly && otherwise !== 'keep' ? 'hold' : otherwise));
    return updateOutput(tx, output.id, {
      status: 'delivering',
      after,
      hold_reason: null,
      expires_at: null,
    });
  }

  /** @param states Those in which the action makes sense; it then also needs the output's present round. */
  private change(
    user: User,
    deed: Deed,
    id: string,
    states: DeliveryState[] | undefined,
    action: (tx: Tx, output: OutputRow, delivery: DeliveryRow) => Promise<string | void>,
  ): Promise<string> {
    return this.database.transaction(async (tx) => {
      const find = tx.selectFrom('deliveries').selectAll().where('id', '=', id);
      const { output_id } = await find.executeTakeFirstOrThrow(
        () => new NotFoundException(`there is no delivery ${id}`),
      );
      const output = await lockIdle(tx, output_id);
      const delivery = await find.forNoKeyUpdate().executeTakeFirstOrThrow();
      if (states && !states.includes(delivery.state))
        throw new ConflictException(`the delivery is ${delivery.state}`);
      if (states && delivery.round !== output.round)
        throw new ConflictException('its output has been processed since; send it again instead');
      await recordOutputs(tx, user, { ...deed, detail: `${deed.detail} delivery=${id}` }, [output]);
      return (await action(tx, output, delivery)) ?? id;
    });
  }
}

/** An order's other options can hold passwords. */
function whereTo(order: object): string {
  const { target, to, cc, bcc } = order as Record<string, unknown>;
  return pairs({ target, to, cc, bcc });
}

async function lockIdle(tx: Tx, id: number): Promise<OutputRow> {
  const output = await tx
    .selectFrom('outputs')
    .selectAll()
    .where('id', '=', id)
    .forNoKeyUpdate()
    .executeTakeFirst();
  if (!output) throw new NotFoundException(`there is no output ${id}`);
  if (output.thread_id) throw new ConflictException(`a writer has output ${id} in hand`);
  return output;
}
