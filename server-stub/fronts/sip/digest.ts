import { timingSafeEqual } from 'node:crypto';
import { quote, unquote, type SipRequest } from '../../../shared/protocol/sip/message.ts';
import { md5 } from '../../identity/credentials.ts';

/** RFC 3261 22.4. MD5 is what SIP test tools and phones have; Vantage's own clients present an access token. */
export function challenge(realm: string, nonce: string): string {
  return `Digest realm=${quote(realm)}, nonce="${nonce}", algorithm=MD5, qop="auth"`;
}

/** If the request answers the challenge with `nonce`, returns a check of that answer against a user's secret. */
export function digestProof(request: SipRequest, nonce: string): ((secret: string) => boolean) | undefined {
  const answers = (request.headers.authorization ?? []).map((fields) =>
    Object.fromEntries(Object.entries(fields).map(([name, value]) => [name.toLowerCase(), unquote(value)])),
  );
  const answer = answers.find((fields) => fields.nonce === nonce);
  if (!answer) return undefined;
  const { uri = '', qop, nc = '', cnonce = '', response = '' } = answer;
  return (secret) => {
    const expected = Buffer.from(md5(secret, nonce, ...(qop ? [nc, cnonce, qop] : []), md5(request.method, uri)));
    const given = Buffer.from(response.toLowerCase());
    return given.length === expected.length && timingSafeEqual(given, expected);
  };
}
