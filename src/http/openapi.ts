import type { NestExpressApplication } from '@nestjs/platform-express';
import { ApiBody, DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import type { NextFunction, Request, Response } from 'express';
import { z } from 'zod';
import { VERSION } from '../../writers/shipped-templates.js';
import { Authenticator } from '../security/authenticator.js';
import { sendProblem } from './problems.js';

/** Documents a JSON body that the route's service checks by itself. */
export function Takes(schema: z.ZodType): MethodDecorator {
  return ApiBody({
    schema: z.toJSONSchema(schema, { io: 'input', target: 'openapi-3.0' }) as object,
  });
}

/** Serves the interactive page at /api/docs, and the document at /api/docs/openapi.json. */
export function serveOpenApi(app: NestExpressApplication): void {
  const authenticator = app.get(Authenticator);
  app.use('/api/docs', (request: Request, response: Response, next: NextFunction) => {
    authenticator.authenticate(request).then(
      () => next(),
      (error: unknown) => sendProblem(error, request, response),
    );
  });
  const outline = new DocumentBuilder()
    .setTitle('Spoolgate')
    .setDescription('Errors are problems as in RFC 9457: `detail` names the cause.')
    .setVersion(VERSION)
    .addBasicAuth()
    .addBearerAuth({ type: 'http', bearerFormat: 'token' })
    .addSecurityRequirements('basic')
    .addSecurityRequirements('bearer')
    .build();
  const document = (): OpenAPIObject => SwaggerModule.createDocument(app, outline);
  SwaggerModule.setup('api/docs', app, document, {
    raw: ['json'],
    jsonDocumentUrl: 'api/docs/openapi.json',
    customSiteTitle: 'Spoolgate API',
    swaggerOptions: { validatorUrl: null },
  });
}
