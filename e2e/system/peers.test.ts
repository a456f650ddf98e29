import '../support/isolated.ts';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { SrtpContext } from '../../shared/protocol/rtp/srtp.ts';
import { serialise } from '../../shared/protocol/sip/message.ts';
import { StreamTransport } from '../../shared/protocol/sip/transport.ts';
import { outsider, pcapOf } from '../support/outside.ts';
import { numbersFrom, offerFrom, partyOf, test } from '../support/protocol.ts';
import { password, Site } from '../support/site.ts';

test.for(['t1', 'u1'])(
  'SIPp registers, affiliates, is refused and joins a group call, over %s',
  async (transport, { scope }) => {
    const site = await Site.start(scope, { sipUdpPort: 0 });
    const dana = await site.client('dana');
    const server = transport === 't1' ? site.server.sipTcp! : site.server.sipUdp!;
    const scenario = join(import.meta.dirname, 'sipp', 'member.xml');
    const sipp = outsider(scope, 'sipp', [
      server,
      '-sf',
      scenario,
      '-t',
      transport,
      '-i',
      '127.0.0.1',
      '-m',
      '1',
      '-au',
      'alice',
      '-ap',
      password,
      '-nostdin',
    ]);
    await Promise.race([offerFrom(dana, 'alice'), sipp.exited]);
    expect(dana.offers.size, sipp.output).toBe(1);
    await dana.api.call('endCall', { group: 'police' });
    expect(await sipp.exited, sipp.output).toBe(0);
  },
);

test('tshark finds nothing malformed in a whole call', async ({ site, scope }) => {
  // What is encrypted on the wire is taken just before.
  const packets: [number, Buffer][] = [];
  const copy = (owner: object, method: string, port: number, bytes: (sent: never) => Buffer | false) => {
    const real = Reflect.get(owner, method);
    const spy = vi.spyOn(owner as never, method as never) as ReturnType<typeof vi.fn>;
    spy.mockImplementation(function (this: unknown, sent: never) {
      if (bytes(sent)) packets.push([port, bytes(sent) as Buffer]);
      return real.call(this, sent);
    });
    scope.defer(() => spy.mockRestore());
  };
  copy(StreamTransport.prototype, 'send', 5060, (message) => typeof message !== 'string' && serialise(message));
  copy(SrtpContext.prototype, 'protectRtp', 7000, Buffer.from);
  copy(SrtpContext.prototype, 'protectRtcp', 7001, Buffer.from);
  site.setRules({ maxTransmitters: 1 });
  const [dana, bob] = await Promise.all(['dana', 'bob'].map((user) => site.client(user)));
  const unit = await site.transmitting('alice', { scene: 'street' });
  const offer = await offerFrom(dana, 'alice');
  const numbers = numbersFrom(offer);
  await offer.accept();
  await bob.transmit('police');
  await unit.client.raise('police', 'emergency', { latitude: 52, longitude: 0 });
  await expect.poll(() => numbers.length).toBeGreaterThan(100);
  await (await dana.call('police')).revoke(partyOf(unit.client));
  await dana.signOut();

  const file = join(scope.folder(), 'call.pcap');
  const tshark = (filter: string, field: string, all = packets) => {
    writeFileSync(file, pcapOf(all));
    const decoding = ['-d', 'udp.port==7000,rtp', '-d', 'udp.port==7001,rtcp', '-o', 'h264.dynamic.payload.type:96'];
    const found = execFileSync('tshark', ['-n', '-r', file, ...decoding, '-Y', filter, '-T', 'fields', '-e', field], {
      encoding: 'utf8',
      stdio: 'pipe',
    });
    return [...new Set(found.split(/[\n,:]/).filter(Boolean))];
  };
  const faulty = '_ws.malformed || _ws.expert.severity >= error || rtcp.length_check == 0';
  expect(tshark(faulty, '_ws.col.Info')).toEqual([]);
  expect(tshark('udp', 'frame.protocols')).toEqual(
    expect.arrayContaining(['sip', 'sdp', 'mime_multipart', 'xml', 'rtp', 'h264', 'rtcp']),
  );
  expect(tshark('rtcp.app.name', 'rtcp.app.name').sort()).toEqual(['MCV0', 'MCV1', 'MCV2']);
  const cut = packets.findLast(([port, bytes]) => port === 7001 && bytes.length > 20)![1].subarray(0, 14);
  expect(tshark(faulty, 'frame.number', [[7001, cut]])).toEqual(['1']);
});
