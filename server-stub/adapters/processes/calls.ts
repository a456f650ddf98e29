import { createBirpc } from 'birpc';
import { messageOf, Refusal, type RefusalCode } from '../../../shared/contract/refusal.ts';

/** An object's functions, as another process calls them. Arguments and results are plain data. */
export type Remote<Api> = {
  [Name in keyof Api]: Api[Name] extends (...given: infer Given) => infer Result
    ? (...given: Given) => Promise<Awaited<Result>>
    : Remote<Api[Name]>;
};

/** `remote(call).a.b(1)` is `call('a.b', [1])`. */
export function remote<Api>(
  call: (name: string, given: unknown[]) => Promise<unknown>,
  path: string[] = [],
): Remote<Api> {
  const proxy = new Proxy(() => undefined, {
    // Without a `then`, it can be the result of an async function.
    get: (_, name) => (typeof name === 'string' && name !== 'then' ? remote(call, [...path, name]) : undefined),
    apply: (_, __, given) => call(path.join('.'), given),
  });
  return proxy as unknown as Remote<Api>;
}

export async function callOn(api: object, name: string, given: unknown[]): Promise<unknown> {
  const path = name.split('.');
  const method = path.pop() ?? '';
  const owner = path.reduce<object>((object, member) => Reflect.get(object, member), api);
  return Reflect.apply(Reflect.get(owner, method), owner, given);
}

type Outcome = { result: unknown } | { code?: RefusalCode; audited?: boolean; message: string; stack?: string };

interface Wire {
  call(name: string, given: unknown[]): Promise<Outcome>;
}

/** A refusal stays one on the other side. */
function failure(error: unknown): Outcome {
  if (error instanceof Refusal) return { code: error.code, audited: error.audited, message: error.message };
  return { message: messageOf(error), stack: error instanceof Error ? error.stack : undefined };
}

export interface Channel {
  post(message: unknown): void;
  on(hear: (message: unknown) => void): void;
}

export interface Connection {
  call(name: string, given: unknown[]): Promise<unknown>;
  /** Fails the calls that are unanswered. */
  close(reason: Error): void;
}

/** Calls in both directions between two of the server's processes. `serve` answers the other side's. */
export function connect(channel: Channel, serve: Connection['call']): Connection {
  const own: Wire = { call: (name, given) => serve(name, given).then((result) => ({ result }), failure) };
  const other = createBirpc<Wire, Wire>(own, { ...channel, timeout: -1 });
  return {
    async call(name, given) {
      const outcome = await other.call(name, given);
      if ('result' in outcome) return outcome.result;
      const { code, audited, message, stack } = outcome;
      throw code
        ? Object.assign(new Refusal(code, message), { audited })
        : Object.assign(new Error(message), { stack });
    },
    close: (reason) => other.$close(reason),
  };
}

/** For a call that can fail only because its part has died or its subject has ended. Each is dealt with elsewhere. */
export function withoutWaiting(call: Promise<unknown>): void {
  call.catch(() => undefined);
}

/** For a call that live work has to wait for. A part that is stuck must not hold that work up for long. */
export async function within<Result>(limitMs: number, call: Promise<Result>): Promise<Result> {
  const { promise: tooLate, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(() => reject(new Refusal('unavailable', 'A part of the server does not answer.')), limitMs);
  try {
    return await Promise.race([call, tooLate]);
  } finally {
    clearTimeout(timer);
  }
}
