import {
  type CallHandler,
  type ExecutionContext,
  Injectable,
  type NestInterceptor,
} from '@nestjs/common';
import type { Request } from 'express';
import { catchError, type Observable } from 'rxjs';
import { Database } from '../checkpoint/database.js';
import { isDenial, recordDenial, requesterOf } from '../security/access.js';

/** Records what a route denies a user whom the guard has let in. */
@Injectable()
export class RefusalRecorder implements NestInterceptor {
  constructor(private readonly database: Database) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    return next.handle().pipe(
      catchError(async (error: unknown) => {
        const request = context.switchToHttp().getRequest<Request>();
        const user = requesterOf(request);
        if (user && isDenial(error)) await recordDenial(this.database.db, user, request, error);
        throw error;
      }),
    );
  }
}
