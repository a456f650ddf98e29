import type { types } from 'mediasoup-client';
import { z } from 'zod';
import { Layout, maxTiles, type ConsoleState } from './console-state.ts';
import { DisplayName, Fingerprint, Id, SourceKey } from './identity.ts';
import type { RefusalCode } from './refusal.ts';

const Nothing = z.strictObject({});
const OfSource = z.strictObject({ key: SourceKey });
const OfFeed = z.strictObject({ feed: z.uuid() });
const Named = z.strictObject({ name: DisplayName });
const Cell = z
  .number()
  .int()
  .min(0)
  .max(maxTiles - 1);

/** Everything that a page can ask of the core. The core validates each input, whichever carrier brought it. */
export const commands = {
  getState: Nothing,
  signIn: z.strictObject({
    server: z.string().max(300),
    user: z.string().max(256),
    password: z.string().max(256),
    /** The certificate that the user has just agreed to pin. */
    trust: Fingerprint.optional(),
  }),
  signOut: Nothing,
  setAffiliation: z.strictObject({ group: Id, affiliated: z.boolean() }),
  refreshStreams: Nothing,
  watch: OfSource.extend({ cell: Cell.optional() }),
  decline: OfSource,
  closeTile: OfSource,
  setLayout: z.strictObject({ layout: Layout }),
  saveLayout: Named,
  applyLayout: Named,
  deleteLayout: Named,
  getMediaCapabilities: Nothing,
  openMedia: Nothing,
  connectMedia: z.strictObject({
    role: z.enum(['auto', 'client', 'server']).optional(),
    fingerprints: z
      .array(
        z.strictObject({
          algorithm: z.enum(['sha-1', 'sha-224', 'sha-256', 'sha-384', 'sha-512']),
          value: z.string().max(200),
        }),
      )
      .max(5),
  }),
  // mediasoup validates the capabilities in full.
  consumeFeed: OfFeed.extend({ capabilities: z.looseObject({ codecs: z.array(z.unknown()).max(64) }) }),
  playFeed: OfFeed,
  releaseFeed: OfFeed,
} as const;

export type CommandName = keyof typeof commands;
export type CommandInput<Name extends CommandName> = z.input<(typeof commands)[Name]>;

export type SignInOutcome =
  | { signedIn: true }
  /** Nothing was sent. `pinned` is there when the server's certificate has changed. */
  | { signedIn: false; presented: string; pinned?: string };

interface Outputs {
  getState: ConsoleState;
  signIn: SignInOutcome;
  getMediaCapabilities: types.RtpCapabilities;
  openMedia: Pick<types.TransportOptions, 'id' | 'iceParameters' | 'iceCandidates' | 'dtlsParameters'>;
  consumeFeed: Pick<Required<types.ConsumerOptions>, 'id' | 'producerId' | 'kind' | 'rtpParameters'>[];
}

export type CommandOutput<Name extends CommandName> = Name extends keyof Outputs ? Outputs[Name] : void;

/** Refusals travel as values, since Electron strips an error of everything but a mangled message. */
export type Reply<T = unknown> = { ok: true; value: T } | { ok: false; code: RefusalCode; message: string };

export type BridgeEvent =
  /** The parts of the state that changed. */
  | { type: 'state'; change: Partial<ConsoleState> }
  /** The relay restarted: the page's media transport is gone. */
  | { type: 'mediaReset' }
  /** An item of the native menu was chosen. */
  | { type: 'menu'; action: string };

/** What a page holds: `window.vantage` in Electron, or its twin over a WebSocket. */
export interface Bridge {
  commands: { [Name in CommandName]: (input: CommandInput<Name>) => Promise<Reply<CommandOutput<Name>>> };
  listen(listener: (event: BridgeEvent) => void): void;
}

export function bridgeCommands(send: (name: CommandName, input: unknown) => Promise<Reply>): Bridge['commands'] {
  const names = Object.keys(commands) as CommandName[];
  return Object.fromEntries(names.map((name) => [name, (input: unknown) => send(name, input)])) as Bridge['commands'];
}

export const ipcChannel = { command: (name: CommandName) => `vantage:${name}`, event: 'vantage:event' } as const;

export const SocketRequest = z.strictObject({
  id: z.number().int(),
  command: z.enum(Object.keys(commands) as CommandName[]),
  input: z.unknown(),
});
export type SocketMessage = { id: number; reply: Reply } | { event: BridgeEvent };

/** The page offers this WebSocket subprotocol and its secret as a second one, which keeps the secret out of URLs. */
export const socketProtocol = 'vantage.v1';
