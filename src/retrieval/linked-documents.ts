import { GoneException, Injectable, NotFoundException } from '@nestjs/common';
import { narrowed, passwordOf } from '../../writers/delivery/instructions.js';
import { optionsFor } from '../../writers/delivery/protection.js';
import { Renderer } from '../../writers/rendering/renderer.js';
import { variablesOf } from '../../writers/templates.js';
import { pairs, recordOutputs } from '../audit/record.js';
import { Database } from '../checkpoint/database.js';
import { Config } from '../config/config.js';
import { describeOutputs } from '../output/describe.js';
import { Links } from '../routing/links.js';
import type { Origin } from '../security/roles.js';
import { ContentStore } from '../spool/content-store.js';
import { type Content, named } from './retrieval.js';

/** The documents behind signed links: what the delivery would have carried, and no more. */
@Injectable()
export class LinkedDocuments {
  constructor(
    private readonly config: Config,
    private readonly contents: ContentStore,
    private readonly database: Database,
    private readonly links: Links,
    private readonly renderer: Renderer,
  ) {}

  async open(token: string, from: Origin): Promise<Content> {
    const { db } = this.database;
    const claim = await this.links.check(db, token);
    const delivery = await db
      .selectFrom('deliveries')
      .selectAll()
      .where('id', '=', claim.delivery)
      .executeTakeFirst();
    const [whole] = delivery
      ? await describeOutputs(
          db,
          await db.selectFrom('outputs').selectAll().where('id', '=', delivery.output_id).execute(),
        )
      : [];
    const definition = delivery && this.config.targets.get(delivery.target);
    if (!definition || !whole)
      throw new GoneException('this output has been purged, or its target removed');

    const { instructions, former_targets: formerTargets } = delivery;
    const options = optionsFor(definition, { instructions, formerTargets }, this.config);
    const output = narrowed(whole, options);
    const dataSets = output.dataSets.filter(({ number }) => claim.dataSets.includes(number));
    if (dataSets.length === 0) throw new NotFoundException('this link names no data set');
    const pdfPassword = passwordOf(
      options,
      variablesOf(output, dataSets, delivery.id, '', options),
    );
    const detail = pairs({ delivery: delivery.id });
    await recordOutputs(db, { name: '', from }, { action: 'read', detail }, [whole]);
    return named(
      output,
      this.renderer.rendition({
        ...options,
        pdfPassword,
        output,
        dataSets,
        read: (dataSet, at) => this.contents.read(dataSet, at),
      }),
      !pdfPassword,
    );
  }
}
