import { tag } from '../../../shared/protocol/onvif/envelope.ts';
import { descendants, textOf, type Element } from '../../../shared/protocol/sip/xml.ts';
import { onHost } from '../driver/address.ts';
import type { CameraStream } from '../driver/driver.ts';
import { CameraFault, unlessLacking } from '../driver/fault.ts';
import type { Soap } from './soap.ts';

const fullHd = 1920 * 1080;

export interface Profile {
  service: 'media' | 'media2';
  token: string;
  source?: string;
  steers: boolean;
  /** A hint for the order of trying. Only the stream itself tells its codec truly. */
  encoding?: string;
  pixels: number;
}

function profileIn(profile: Element, service: Profile['service']): Profile {
  const part = (name: string): Element | undefined =>
    descendants(profile, service === 'media' ? `${name}Configuration` : name)[0];
  const encoder = part('VideoEncoder');
  const source = part('VideoSource');
  return {
    service,
    token: profile.getAttribute('token') ?? '',
    source: source && textOf(source, 'SourceToken'),
    steers: Boolean(part('PTZ')),
    encoding: encoder && textOf(encoder, 'Encoding'),
    pixels: (encoder && Number(textOf(encoder, 'Width')) * Number(textOf(encoder, 'Height'))) || 0,
  };
}

/** Those of the camera's first sensor. H.264 comes first, and then the largest picture up to full HD. */
export async function readProfiles(soap: Soap): Promise<Profile[]> {
  const newer =
    soap.addresses.media2 && (await soap.call('media2', 'GetProfiles', tag('Type', 'All')).catch(unlessLacking));
  const reply = newer || (await soap.call('media', 'GetProfiles'));
  const profiles = descendants(reply, 'Profiles').map((profile) => profileIn(profile, newer ? 'media2' : 'media'));
  if (profiles.length === 0)
    throw new CameraFault('Services', 'The camera has no media profile. Add one in its own settings.');
  const sensor = profiles.find(({ source }) => source)?.source;
  const codecOrder = ({ encoding }: Profile): number => {
    if (encoding === 'H264') return 0;
    if (encoding === 'JPEG') return 2;
    return 1;
  };
  const sizeOrder = ({ pixels }: Profile): number => (pixels > fullHd ? pixels : -pixels);
  return profiles
    .filter(({ source }) => source === sensor)
    .sort((a, b) => codecOrder(a) - codecOrder(b) || sizeOrder(a) - sizeOrder(b));
}

export async function streamOf(
  soap: Soap,
  { service, token }: Profile,
  rtspPort: number | null,
): Promise<CameraStream> {
  const setup =
    service === 'media2'
      ? tag('Protocol', 'RTSP')
      : tag('StreamSetup', tag('tt:Stream', 'RTP-Unicast'), tag('tt:Transport', tag('tt:Protocol', 'RTSP')));
  const reply = await soap.call(service, 'GetStreamUri', setup, tag('ProfileToken', token));
  return {
    url: onHost(textOf(reply, 'Uri') ?? '', soap.device, rtspPort?.toString()),
    requestKeyFrame: async () => {
      await soap.call(service, 'SetSynchronizationPoint', tag('ProfileToken', token));
    },
  };
}
