import type { RouteName, RouteOutput, RouteRequest } from '../../contract/api.ts';
import { ApiClient } from '../core/api-client.ts';
import { needsServer, type PeerLink } from './peer-link.ts';

type Answers = { [Name in RouteName]?: (link: PeerLink, input: RouteRequest<Name>) => RouteOutput<Name> | void };

const answers: Answers = {
  getDirectory: (link) => link.directory,
  previewOverride: (link, { group }) => ({ wouldDisplace: link.previewOverride(group) }),
  acknowledgeEmergency: (link, { id }) => link.answerAlert(Number(id), 'acknowledged'),
  cancelEmergency: (link, { id }) => link.answerAlert(Number(id), 'cancelled'),
};

/** The few routes that peers can answer. The rest are refused at once, and nothing is sent. */
export class PeerApi extends ApiClient {
  constructor(
    { server, fingerprint }: ApiClient,
    private readonly link: () => PeerLink | undefined,
  ) {
    super(server, fingerprint);
  }

  override async call<Name extends RouteName>(name: Name, input: RouteRequest<Name>): Promise<RouteOutput<Name>> {
    const answer = answers[name];
    const link = this.link();
    if (!answer || !link) throw needsServer();
    return (answer(link, input) ?? {}) as RouteOutput<Name>;
  }

  protected override send(): Promise<never> {
    return Promise.reject(needsServer());
  }
}
