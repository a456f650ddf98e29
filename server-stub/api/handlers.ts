import type { RouteInput, RouteName, RouteOutput } from '../../shared/contract/api.ts';
import type { Service } from '../service/service.ts';
import type { Session } from '../service/sessions.ts';

export interface Caller {
  address: string;
  /** Reading this without a valid access token refuses the request. */
  readonly session: Session;
}

export type Handlers = {
  [Name in RouteName]: (input: RouteInput<Name>, caller: Caller) => RouteOutput<Name> | Promise<RouteOutput<Name>>;
};

export function createHandlers(service: Service, sipTlsPort: number): Handlers {
  return {
    getService: () => ({ domain: service.installation.config.domain, sipTlsPort }),
    signIn: async ({ user, password, device }, { address }) => ({
      token: await service.sessions.signIn({ user, device, address }, password),
    }),
    signOut(_input, { session }) {
      service.sessions.signOut(session);
      return {};
    },
    getDirectory: (_input, { session }) => service.feed.directoryFor(session.user),
  };
}
