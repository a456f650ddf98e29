import { expect, test } from 'vitest';
import { controlOf, readSdp, writeSdp } from './sdp.ts';

const key = Buffer.alloc(30, 7);
const crypto = `a=crypto:4 AES_CM_128_HMAC_SHA1_80 inline:${key.toString('base64')}|2^31`;
const port = (number: number) => ({ address: '127.0.0.1', port: number, key });
const plan = {
  sends: true,
  receives: false,
  codecs: ['H264', 'VP9'],
  audio: { ...port(1), payloadType: 97 },
  video: { ...port(2), payloadType: 96 },
  control: { ...port(3), implicitRequest: true, ssrc: 4_000_000_000 },
};
const foreign = [
  'v=0\no=- 1 1 IN IP4 127.0.0.1\ns=-\nc=IN IP4 127.0.0.1\nt=0 0',
  `m=video 20 RTP/SAVP 100 101\na=rtpmap:100 VP8/90000\na=rtpmap:101 h264/90000\na=fmtp:101 packetization-mode=1\n${crypto}`,
  'm=audio 10 RTP/SAVP 99\na=rtpmap:99 AMR-WB/16000',
  `m=application 30 udp MCVideo\na=fmtp:MCVideo mc_queueing:mc_transmission_ssrc=5\n${crypto}\n`,
].join('\n');

test('a plan survives being written and read', () => expect(readSdp(writeSdp(plan))).toMatchObject(plan));

test('an answer mirrors the offer’s lines and crypto tag, and declines what we lack', () => {
  const offer = readSdp(foreign);
  expect(offer).toMatchObject({
    audio: undefined,
    video: { payloadType: 101 },
    control: { ssrc: 5, implicitRequest: false },
  });
  const answer = writeSdp({ ...plan, video: { ...plan.video, payloadType: 101 } }, offer);
  expect(answer.match(/^m=.*/gm)).toEqual([
    'm=video 2 RTP/SAVP 101',
    'm=audio 0 RTP/SAVP 99',
    'm=application 3 udp MCVideo',
  ]);
  expect(answer.match(/^a=crypto:\d/gm)).toEqual(['a=crypto:4', 'a=crypto:4']);
});

test('R-5.1.1.2-001 H.264 is always offered, and an offer without it is refused', () => {
  expect(writeSdp(plan)).toContain('a=rtpmap:96 H264/90000');
  expect(() => readSdp(foreign.replace('h264', 'H265'))).toThrow('Video must be H.264 with packetization-mode=1.');
});

test.each([
  ['no encryption', foreign.replace(crypto, ''), 'The video line needs a=crypto'],
  ['a host name', foreign.replace('c=IN IP4 127.0.0.1', 'c=IN IP4 host.invalid'), 'has no IP address'],
  ['too many lines', foreign + 'm=audio 0 RTP/AVP 0\n'.repeat(9), 'limited to 8 media lines'],
  ['nonsense', 'm=\nhello', 'Video must be H.264'],
])('refuses %s', (_, sdp, reason) => expect(() => readSdp(sdp)).toThrow(reason));

test('an offer without a control line is a phone’s, and is no good to an MCVideo client', () =>
  expect(() => controlOf(readSdp(foreign.replace('udp MCVideo', 'udp MCPTT')))).toThrow('udp MCVideo'));
