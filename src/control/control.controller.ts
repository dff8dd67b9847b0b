import {
  Body,
  ConflictException,
  Controller,
  Delete,
  Get,
  HttpCode,
  Param,
  Patch,
  Post,
  Query,
} from '@nestjs/common';
import { ApiOperation, ApiTags } from '@nestjs/swagger';
import { z } from 'zod';
import { type BulkModifyRequest, change, spoolId } from '../../sapi/contract.js';
import type { DeliveryHistory } from '../routing/history.js';
import { callerOf } from '../sapi-server/callers.js';
import { SapiServer } from '../sapi-server/sapi-server.js';
import { Needs, Requester } from '../security/access.js';
import type { User } from '../security/roles.js';
import {
  deliveriesQuery,
  DeliveryControl,
  type DeliveryList,
  rerouteRequest,
  resendRequest,
  sendRequest,
} from './delivery-control.js';

const DeliveryId = (): ParameterDecorator =>
  Param('id', { schema: z.uuid('is no id of a delivery') });
const outputId = z.string().refine((id) => spoolId.safeParse(id).success, {
  error: ({ input }) =>
    `${JSON.stringify(input)} is no id of an output, which is a number; "spoolgate get" lists them`,
});
const OutputId = (): ParameterDecorator => Param('id', { schema: outputId });

@ApiTags('Deliveries')
@Controller('api/v1/deliveries')
export class DeliveriesController {
  constructor(private readonly control: DeliveryControl) {}

  @Get()
  @Needs('read')
  @ApiOperation({ summary: 'List deliveries with every attempt, newest first' })
  list(
    @Requester() user: User,
    @Query({ schema: deliveriesQuery }) query: z.output<typeof deliveriesQuery>,
  ): Promise<DeliveryList> {
    return this.control.list(user, query);
  }

  @Get(':id')
  @Needs('read')
  @ApiOperation({ summary: 'One delivery' })
  one(@Requester() user: User, @DeliveryId() id: string): Promise<DeliveryHistory> {
    return this.control.one(user, id);
  }

  @Post(':id/retry')
  @HttpCode(200)
  @Needs('control')
  @ApiOperation({ summary: 'Try again now, even outside its window' })
  async retry(@Requester() user: User, @DeliveryId() id: string): Promise<DeliveryHistory> {
    return this.control.one(user, await this.control.retry(user, id));
  }

  @Post(':id/cancel')
  @HttpCode(200)
  @Needs('control')
  @ApiOperation({ summary: 'Give it up' })
  async cancel(@Requester() user: User, @DeliveryId() id: string): Promise<DeliveryHistory> {
    return this.control.one(user, await this.control.cancel(user, id));
  }

  @Post(':id/reroute')
  @Needs('control')
  @ApiOperation({ summary: 'Cancel it, and send its pages elsewhere' })
  async reroute(
    @Requester() user: User,
    @DeliveryId() id: string,
    @Body({ schema: rerouteRequest }) order: object,
  ): Promise<DeliveryHistory> {
    return this.control.one(user, await this.control.reroute(user, id, order));
  }

  @Post(':id/resend')
  @Needs('control')
  @ApiOperation({ summary: 'Send it again, or some of its pages' })
  async resend(
    @Requester() user: User,
    @DeliveryId() id: string,
    @Body({ schema: resendRequest }) request: z.output<typeof resendRequest>,
  ): Promise<DeliveryHistory> {
    return this.control.one(user, await this.control.resend(user, id, request));
  }
}

@ApiTags('Output')
@Needs('control')
@Controller('api/v1/outputs/:id')
export class OutputControlController {
  constructor(
    private readonly control: DeliveryControl,
    private readonly sapi: SapiServer,
  ) {}

  @Post('deliveries')
  @ApiOperation({ summary: 'Send it, or some of its pages, to a target' })
  async send(
    @Requester() user: User,
    @OutputId() id: string,
    @Body({ schema: sendRequest }) order: z.output<typeof sendRequest>,
  ): Promise<DeliveryHistory> {
    return this.control.one(user, await this.control.send(user, id, order));
  }

  @Post('hold')
  @HttpCode(204)
  @ApiOperation({ summary: 'Hold it' })
  hold(@Requester() user: User, @OutputId() token: string): Promise<void> {
    return this.modify(user, { select: { token }, action: 'hold' });
  }

  @Post('release')
  @HttpCode(204)
  @ApiOperation({ summary: 'Release it to the rules. Processed output is sent again' })
  release(@Requester() user: User, @OutputId() token: string): Promise<void> {
    return this.modify(user, { select: { token }, action: 'release' });
  }

  @Patch()
  @HttpCode(204)
  @ApiOperation({ summary: 'Change its class, forms, writer or destination' })
  change(
    @Requester() user: User,
    @OutputId() token: string,
    @Body({ schema: change }) body: z.output<typeof change>,
  ): Promise<void> {
    return this.modify(user, { select: { token }, action: 'change', change: body });
  }

  @Delete()
  @HttpCode(204)
  @ApiOperation({ summary: 'Purge it' })
  purge(@Requester() user: User, @OutputId() token: string): Promise<void> {
    return this.modify(user, { select: { token }, action: 'delete' });
  }

  private async modify(user: User, request: BulkModifyRequest): Promise<void> {
    if ((await this.sapi.for(callerOf(user)).bulkModify(request)).groups > 0) return;
    throw new ConflictException(
      `a writer has it in hand${request.action === 'change' ? ', or it is processed and must be held first' : ''}`,
    );
  }
}
