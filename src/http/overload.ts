import { HttpException } from '@nestjs/common';

/** A limit on connections or rates is reached. The same request may succeed later. */
export class Overload extends HttpException {
  /** @param retryAfter Seconds. */
  constructor(
    message: string,
    readonly retryAfter = 1,
    status = 429,
  ) {
    super(message, status);
  }
}
