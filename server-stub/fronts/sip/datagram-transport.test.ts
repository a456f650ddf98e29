import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { responseTo, type SipRequest } from '../../../shared/protocol/sip/message.ts';
import { seeded } from '../../../shared/rules/random.ts';
import { ManualClock } from '../../../shared/time/clock.ts';
import { DatagramTransport } from './datagram-transport.ts';

const request = (method: string, seq: number): SipRequest => ({
  method,
  uri: 'sip:b@x',
  headers: {
    via: [{ protocol: 'UDP', host: 'h', params: { branch: `z9hG4bK${seq}` } }],
    from: { uri: 'sip:a@x', params: { tag: 'a' } },
    to: { uri: 'sip:b@x', params: {} },
    'call-id': 'c',
    cseq: { seq, method },
  },
  body: '',
});

test('over a link that loses and repeats, each request, answer and ACK arrives once, and then all falls quiet', () =>
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const [clock, random, heard] = [new ManualClock(), seeded(seed), [] as string[]];
      let [sent, drops] = [0, 8];
      const ends: DatagramTransport[] = [0, 1].map(
        (side) =>
          new DatagramTransport({} as never, clock, (bytes) => {
            sent++;
            const copies = random() < 0.5 && drops-- > 0 ? 0 : random() < 0.3 ? 2 : 1;
            for (let copy = 0; copy < copies; copy++) clock.after(random() * 700, () => ends[1 - side].receive(bytes));
          }),
      );
      ends[1].on('frame', (message: SipRequest) => {
        heard.push(message.method);
        if (message.method !== 'ACK') ends[1].send(responseTo(message, 200));
      });
      ends[0].on('frame', ({ headers: { cseq } }: SipRequest) => {
        heard.push(`200 ${cseq.method}`);
        if (cseq.method === 'INVITE') ends[0].send(request('ACK', 1));
      });
      ends[0].send(request('INVITE', 1));
      ends[0].send(request('MESSAGE', 2));
      clock.advance(30_000);
      const before = sent;
      clock.advance(30_000);
      expect([heard.sort(), sent]).toEqual([['200 INVITE', '200 MESSAGE', 'ACK', 'INVITE', 'MESSAGE'], before]);
    }),
  ));
