import { CallId, DeviceId, PrivateCallId } from '../../contract/identity.ts';
import { validate } from '../../contract/refusal.ts';

/** The public service identity of the participating function: the Request-URI of MCVideo requests. */
export const serviceUser = 'mcvideo';

/** With a device, the URI is a GRUU (RFC 5627), which still equals the plain URI for those who ignore it. */
export function sipUri(user: string, domain: string, device?: string): string {
  return `sip:${user}@${domain}${device ? `;gr=${device}` : ''}`;
}

export interface SipIdentity {
  user: string;
  device?: string;
}

/** The user, group or call that a URI names, if it is one of `domain`'s. */
export function identityIn(uri: string | undefined, domain: string): SipIdentity | undefined {
  const [, user, host, parameters = ''] = /^sips?:([^@]+)@([^:;?]+)(?::\d+)?(;[^?]*)?/i.exec(uri?.trim() ?? '') ?? [];
  const id = CallId.safeParse(user);
  if (!id.success || host?.toLowerCase() !== domain) return undefined;
  return { user: id.data, device: DeviceId.safeParse(/;gr=([^;]+)/i.exec(parameters)?.[1]).data };
}

/** The server's Contact in a private call is that call's identity. */
export function callIdIn(focus: { uri: string } | string | undefined): string {
  return validate(
    PrivateCallId,
    /^sips?:([^@]+)@/.exec(typeof focus === 'object' ? focus.uri : '')?.[1],
    'The call’s identity',
  );
}
