import { test as base } from 'vitest';
import type { Ring } from '../../shared/client/core/calls.ts';
import type { McVideoClient } from '../../shared/client/core/client.ts';
import type { Offer } from '../../shared/client/core/offer.ts';
import type { Transmission } from '../../shared/client/core/transmission.ts';
import { rtpHeaderLength } from '../../shared/protocol/rtp/rtp.ts';
import { mediaNow } from '../../shared/time/clock.ts';
import { Scope } from './scope.ts';
import { Site } from './site.ts';

export const test = base.extend<{ scope: Scope; site: Site }>({
  async scope({}, use) {
    const scope = new Scope();
    await use(scope);
    await scope.close();
  },
  site: async ({ scope }, use) => use(await Site.start(scope)),
});

export function offersTo(client: McVideoClient) {
  return [...client.offers.values()].map(({ source }) => source.user).sort();
}

export function offerFrom(client: McVideoClient, user: string) {
  return new Promise<Offer>((resolve) => {
    const check = (offer: Offer) => offer.source.user === user && resolve(offer);
    client.offers.forEach(check);
    client.on('offer', check);
  });
}

/** Sends a numbered key frame every 20 ms. The number is all that these frames hold. */
export function sendNumbers(scope: Scope, transmission: Pick<Transmission, 'sendVideo'>) {
  const sent = { count: 0 };
  const timer = setInterval(() => {
    const sps = Buffer.of(0x67, ++sent.count >> 8, sent.count & 0xff);
    transmission.sendVideo({ key: true, units: [sps] }, mediaNow());
  }, 20);
  scope.defer(() => clearInterval(timer));
  return sent;
}

/** The numbers that arrive at a client's port for this offer, accepted or not. */
export function numbersFrom(offer: Offer) {
  const numbers: number[] = [];
  offer.on('rtp', (kind, packet) => kind === 'video' && numbers.push(packet.readUInt16BE(rtpHeaderLength(packet) + 1)));
  return numbers;
}

export async function granted(client: McVideoClient, group = 'police') {
  const transmission = await client.transmit(group);
  await transmission.granted();
  return transmission;
}

export function police(client: McVideoClient) {
  return client.directory.groups.find(({ id }) => id === 'police')!;
}

export function noticesTo(transmission: Transmission) {
  const notices: string[] = [];
  transmission.on('notice', (text) => notices.push(text));
  return notices;
}

export function endOf(transmission: Transmission) {
  return new Promise((resolve) => transmission.once('ended', resolve));
}

export function ringAt(client: McVideoClient) {
  return new Promise<Ring>((resolve) => client.once('ring', resolve));
}

export function noticesAt(client: McVideoClient) {
  const notices: string[] = [];
  client.on('notice', (text) => notices.push(text));
  return notices;
}

export function partyOf({ identity: { user, device } }: McVideoClient) {
  return { user, device };
}

/** The calls and routes that the server holds for these users. */
export async function leftFor(...clients: McVideoClient[]) {
  const directories = await Promise.all(clients.map(({ api }) => api.call('getDirectory', {})));
  return directories.flatMap(({ personal }) => [...personal.calls, ...personal.routes]);
}
