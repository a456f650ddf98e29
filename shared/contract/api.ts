import { z } from 'zod';
import { Directory, DirectoryEvent } from './directory.ts';
import { DeviceId, DisplayName } from './identity.ts';
import { RefusalCode } from './refusal.ts';

export interface Route {
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** `{name}` takes the input field of that name. Other fields travel in the query (GET, DELETE) or as JSON. */
  path: string;
  summary: string;
  input: z.ZodObject;
  output: z.ZodType;
  /** Served without an access token. */
  open?: true;
}

const Nothing = z.strictObject({});

export const ServiceInfo = z.object({ domain: z.string().regex(/^[a-z0-9.-]+$/), sipTlsPort: z.number().int() });
export type ServiceInfo = z.infer<typeof ServiceInfo>;

export const routes = {
  getService: {
    method: 'GET',
    path: '/api/v1/service',
    summary: 'Where to register over SIP',
    input: Nothing,
    output: ServiceInfo,
    open: true,
  },
  signIn: {
    method: 'POST',
    path: '/api/v1/session',
    summary: 'Exchange a password for an access token; the device’s earlier token ends',
    input: z.strictObject({
      user: z.string().max(256),
      password: z.string().max(256),
      device: z.strictObject({ id: DeviceId, name: DisplayName }),
    }),
    output: z.object({ token: z.string() }),
    open: true,
  },
  signOut: {
    method: 'DELETE',
    path: '/api/v1/session',
    summary: 'End the access token and its registration',
    input: Nothing,
    output: Nothing,
  },
  getDirectory: {
    method: 'GET',
    path: '/api/v1/directory',
    summary: 'The caller’s account and groups, with members and ongoing streams',
    input: Nothing,
    output: Directory,
  },
} as const satisfies Record<string, Route>;

export type RouteName = keyof typeof routes;
export type RouteRequest<N extends RouteName> = z.input<(typeof routes)[N]['input']>;
export type RouteInput<N extends RouteName> = z.output<(typeof routes)[N]['input']>;
export type RouteOutput<N extends RouteName> = z.output<(typeof routes)[N]['output']>;

/** Server-sent events: the whole directory first, then each change. */
export const eventFeed = { path: '/api/v1/events', event: DirectoryEvent } as const;

export const ApiError = z.object({ code: RefusalCode, message: z.string() });
