import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { rtpPacket } from './rtp.ts';
import { Splice, type Path } from './splice.ts';

const packetOf = (count: number, sequence: number, ssrc: number) =>
  rtpPacket({ payloadType: 96, marker: true, sequence, timestamp: count >> 2, ssrc }, Buffer.from(`packet ${count}`));

function splicer() {
  const output: [number, number][] = [];
  const splice = new Splice(1, (packet) =>
    output.push([Number(packet.toString('latin1', 19)), packet.readUInt16BE(2)]),
  );
  return { splice, output };
}

test('however the paths overlap, lag and renumber, each packet comes out once under an unbroken number', () =>
  fc.assert(
    fc.property(
      fc.nat(65_535),
      fc.nat(65_535),
      fc.integer({ min: -90, max: 90 }),
      fc.array(fc.integer({ min: 60, max: 200 }), { minLength: 1, maxLength: 6 }),
      (first, other, lag, spells) => {
        const next = { unicast: first, bearer: other };
        const arrivals: [at: number, Path, Buffer][] = [];
        let count = 0;
        const send = (length: number, ...paths: Path[]) => {
          for (const end = count + length; count < end; count++)
            for (const path of paths)
              arrivals.push([
                count * 10 + (path === 'bearer' ? lag : 0),
                path,
                packetOf(count, next[path]++, path === 'bearer' ? 2 : 1),
              ]);
        };
        for (const [index, length] of spells.entries()) {
          send(length, index % 2 ? 'bearer' : 'unicast');
          send(30, 'unicast', 'bearer');
        }
        const { splice, output } = splicer();
        for (const [at, path, packet] of arrivals.sort(([a], [b]) => a - b)) splice.push(path, packet, at);
        expect(output.sort(([a], [b]) => a - b)).toEqual(
          Array.from({ length: count }, (_, index) => [index, (first + index) & 0xffff]),
        );
      },
    ),
  ));

test('when the bearer dies, unicast carries on the numbers, and nothing from before is asked of it', () => {
  const { splice, output } = splicer();
  for (let count = 0; count < 100; count++) {
    if (count < 10) splice.push('unicast', packetOf(count, count, 1), count * 10);
    if (count > 5) splice.push('bearer', packetOf(count, count + 500, 2), count * 10);
  }
  expect(splice.unicastNumber(98, 1000)).toBeUndefined();
  for (let count = 200; count < 230; count++) splice.push('unicast', packetOf(count, count - 190, 1), count * 10);
  expect(output.map(([, number]) => number)).toEqual(Array.from({ length: 130 }, (_, index) => index));
  expect([splice.unicastNumber(98, 2300), splice.unicastNumber(105, 2300)]).toEqual([undefined, 15]);
});

test('unicast that resumes at once after a pause is lined up afresh', () => {
  const { splice, output } = splicer();
  for (let count = 0, sequence = 0; count < 100; count++) {
    if (count > 5 && count < 60) splice.push('bearer', packetOf(count, count + 500, 2), count * 10);
    if (count < 20 || count >= 40) splice.push('unicast', packetOf(count, sequence++, 1), count * 10);
  }
  expect(output).toEqual(Array.from({ length: 100 }, (_, index) => [index, index]));
});

test('a bearer that is taken up again half a round of numbers later still comes through', () => {
  const { splice, output } = splicer();
  for (const count of Array.from({ length: 100 }, (_, index) => (index < 50 ? index : index + 40_000))) {
    if (count < 10) splice.push('unicast', packetOf(count, count, 1), count * 10);
    splice.push('bearer', packetOf(count, count + 500, 2), count * 10);
  }
  expect(output).toHaveLength(100);
});
