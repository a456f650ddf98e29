import { z } from 'zod';
import { ApiError, eventFeed, routes, unitFeed, type Route } from '../../../shared/contract/api.ts';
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

function feed(operationId: string, summary: string, event: z.ZodType, flags: Record<string, string> = {}): object {
  const parameters = Object.entries(flags).map(([name, description]) => ({
    name,
    in: 'query',
    description,
    schema: { const: '1' },
  }));
  const responses = {
    200: { description: 'One JSON value per event', ...content(event, 'output', 'text/event-stream') },
  };
  return { get: { operationId, summary, parameters, responses } };
}

/** Made from the same schemas that validate each request, so the two cannot drift. */
export function describeApi(): object {
  const paths: Record<string, object> = {
    [eventFeed.path]: feed('events', 'The directory, then each change', FeedEvent, {
      [eventFeed.askForChanges]: 'With it, a group’s changes come as `group-change`; without it, as the whole `group`',
      [eventFeed.askForBrief]: 'With it, groups come without their members, streams, queues and others’ emergencies',
    }),
    [unitFeed.path]: feed('unitEvents', 'The units that the caller may find, then each change', unitFeed.event),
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
