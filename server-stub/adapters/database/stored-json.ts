import type { z } from 'zod';

const maxRemembered = 4096;

/** Reads stored JSON by a schema. The live path reads the same few texts all the time, so each is parsed once. Callers share the result. */
export function storedJson<Value>(schema: z.ZodType<Value>): (json: string | undefined) => Readonly<Value> {
  const parsed = new Map<string, Value>();
  return (json = '{}') => {
    if (parsed.size >= maxRemembered) parsed.clear();
    const value = parsed.get(json) ?? schema.parse(JSON.parse(json));
    parsed.set(json, value);
    return value;
  };
}
