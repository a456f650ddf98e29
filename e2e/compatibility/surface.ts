import { Command } from 'commander';
import { z } from 'zod';
import { program as consoleProgram } from '../../electron/cli/program.ts';
import { Config } from '../../server-stub/adapters/files/config.ts';
import { program as serverProgram } from '../../server-stub/cli/program.ts';
import { eventFeed, pageRoutes, routes, type PageRouteName } from '../../shared/contract/api.ts';
import { commands } from '../../shared/contract/bridge.ts';

// The public surface, as facts that a program may rely on.

type Schema = z.core.JSONSchema.JSONSchema;

/** Every part of a schema, with its path. */
function* partsOf(schema: Schema, path = ''): Generator<[string, Schema]> {
  yield [path || '.', schema];
  for (const [name, part] of Object.entries(schema.properties ?? {})) yield* partsOf(part as Schema, `${path}.${name}`);
  if (schema.items) yield* partsOf(schema.items as Schema, `${path}[]`);
  for (const [index, choice] of (schema.anyOf ?? schema.oneOf ?? []).entries())
    yield* partsOf(choice, `${path}|${index}`);
}

const walk = (schema: z.ZodType) => [...partsOf(z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }))];

/** An input may gain optional fields and further values. It may not come to need more. */
function takes(schema: z.ZodType) {
  return walk(schema).flatMap(([path, part]) => [
    ...(part.properties ? [`needs ${path} {${part.required ?? ''}}`] : [`takes ${path} ${part.type ?? ''}`.trim()]),
    ...(part.enum ?? []).map((value) => `takes ${path} = ${value}`),
  ]);
}

/** A released client refuses a value that it does not know, and a new field in an object that it reads strictly. */
function gives(schema: z.ZodType) {
  return walk(schema).flatMap(([path, part]) => [
    ...(part.additionalProperties === false ? [`gives ${path} only {${Object.keys(part.properties ?? {})}}`] : []),
    ...(part.required ?? []).map((name) => `gives ${path} always with ${name}`),
    ...(part.properties ? [] : [`gives ${path} ${part.enum?.join('|') ?? part.type ?? ''}`.trim()]),
  ]);
}

function commandFacts(command: Command, name = command.name()): string[] {
  const operands = command.registeredArguments.filter(({ required }) => required);
  return [
    `${name} needs ${operands.length} arguments`,
    `${name} --help`,
    ...command.options.map(({ long, required }) => `${name} ${long}${required ? '=' : ''}`),
    ...command.commands.flatMap((each) => commandFacts(each, `${name} ${each.name()}`)),
  ];
}

export function publicSurface(): Record<string, string[]> {
  const ofRoutes = Object.values(routes).map(({ method, path, input, output }) => [
    `${method} ${path}`,
    [...takes(input), ...gives(output)],
  ]);
  const ofBridge = Object.entries(commands).map(([name, input]) => {
    const route = Object.hasOwn(pageRoutes, name) && pageRoutes[name as PageRouteName];
    return [`bridge ${name}`, route ? [`is ${route.method} ${route.path}`] : takes(input)];
  });
  return {
    commands: [...commandFacts(consoleProgram), ...commandFacts(serverProgram)],
    'config.json': takes(Config),
    [`GET ${eventFeed.path}`]: gives(eventFeed.event),
    ...Object.fromEntries([...ofRoutes, ...ofBridge]),
  };
}
