import {
  type CanActivate,
  createParamDecorator,
  type ExecutionContext,
  ForbiddenException,
  Injectable,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { Request, Response } from 'express';
import { record } from '../audit/record.js';
import { Database, type Queries } from '../checkpoint/database.js';
import { Refusal } from '../programs/program.js';
import { Authenticator } from './authenticator.js';
import { RequestLimits } from './request-limits.js';
import { may, type Permission, rolesWith, type User } from './roles.js';

/** Declares a route's permission. A route without one is closed to everybody. */
export const Needs = Reflector.createDecorator<Permission | 'nothing'>();

const users = new WeakMap<Request, User>();

export const requesterOf = (request: Request): User | undefined => users.get(request);

/** The user who made the request. */
export const Requester = createParamDecorator((_data: unknown, context: ExecutionContext) =>
  users.get(context.switchToHttp().getRequest<Request>()),
);

export function demand(user: User, permission: Permission): void {
  if (may(user, permission)) return;
  throw new ForbiddenException(
    `${user.name} lacks a role for this; it takes ${rolesWith(permission).join(' or ')}`,
  );
}

/** Whether an error says that a user lacks the right to something. */
export const isDenial = (error: unknown): error is Error =>
  error instanceof ForbiddenException ||
  (error instanceof Refusal && error.reason === 'notAllowed');

export function recordDenial(
  db: Queries,
  user: User,
  { method, path }: Request,
  { message }: Error,
): Promise<void> {
  const detail = `${method} ${path}: ${message}`;
  return record(db, user, { action: 'request', refused: true, detail });
}

@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly authenticator: Authenticator,
    private readonly database: Database,
    private readonly limits: RequestLimits,
    private readonly reflector: Reflector,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const permission = this.reflector.getAllAndOverride(Needs, [
      context.getHandler(),
      context.getClass(),
    ]) as Permission | 'nothing' | undefined;
    if (!permission) return false;
    if (permission === 'nothing') return true;
    const request = context.switchToHttp().getRequest<Request>();
    refuseCrossSite(request);
    const user = await this.authenticator.authenticate(request);
    this.limits.admit(user.name, context.switchToHttp().getResponse<Response>());
    try {
      demand(user, permission);
    } catch (error) {
      await recordDenial(this.database.db, user, request, error as Error);
      throw error;
    }
    users.set(request, user);
    return true;
  }
}

/** A browser sends a remembered password along with any page's form. Only our own may change things. */
export function refuseCrossSite({ method, headers }: Request): void {
  if (method === 'GET' || method === 'HEAD') return;
  const site = headers['sec-fetch-site'];
  const { origin, host } = headers;
  const foreign = site
    ? site !== 'same-origin' && site !== 'none'
    : origin && origin.split('://')[1] !== host;
  if (foreign) throw new ForbiddenException("another site's page may not make this request");
}
