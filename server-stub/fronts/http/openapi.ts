import { z } from 'zod';
import { ApiError, eventFeed, routes, type Route } from '../../../shared/contract/api.ts';
import { FeedEvent } from '../../../shared/contract/directory.ts';

export const openApiPath = '/api/v1/openapi.json';

function content(schema: z.ZodType, io: 'input' | 'output', mediaType = 'application/json'): object {
  return { content: { [mediaType]: { schema: z.toJSONSchema(schema, { io }) } } };
}

function operation(operationId: string, { method, path, summary, input, output, open, binary }: Route): object {
  const fields: [string, z.ZodType][] = Object.entries(input.shape);
  const inPath = ([name]: [string, z.ZodType]): boolean => path.includes(`{${name}}`);
  const hasBody = method === 'POST' || method === 'PUT';
  const body = z.strictObject(Object.fromEntries(fields.filter((field) => !inPath(field))));
  return {
    operationId,
    summary,
    ...(open && { security: [] }),
    parameters: (hasBody ? fields.filter(inPath) : fields).map((field) => ({
      name: field[0],
      in: inPath(field) ? 'path' : 'query',
      required: !field[1].safeParse(undefined).success,
      schema: z.toJSONSchema(field[1], { io: 'input' }),
    })),
    ...(hasBody && { requestBody: content(body, 'input') }),
    responses: {
      200: { description: 'Done', ...content(output, 'output', binary && 'application/octet-stream') },
      default: { description: 'Refused', ...content(ApiError, 'output') },
    },
  };
}

/** Made from the same schemas that validate each request, so the two cannot drift. */
export function describeApi(): object {
  const feed = { description: 'One JSON value per event', ...content(FeedEvent, 'output', 'text/event-stream') };
  const description = 'With it, a group’s changes come as `group-change`; without it, as the whole `group`';
  const changes = { name: eventFeed.askForChanges, in: 'query', description, schema: { const: '1' } };
  const paths: Record<string, object> = {
    [eventFeed.path]: {
      get: {
        operationId: 'events',
        summary: 'The directory, then each change',
        parameters: [changes],
        responses: { 200: feed },
      },
    },
  };
  for (const [name, route] of Object.entries(routes)) {
    paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: operation(name, route) };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Vantage server', version: '1' },
    security: [{ token: [] }],
    components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
    paths,
  };
}
