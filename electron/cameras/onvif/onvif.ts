import { services, tag, type ServiceName } from '../../../shared/protocol/onvif/envelope.ts';
import { descendants, textOf } from '../../../shared/protocol/sip/xml.ts';
import { parseAddress } from '../driver/address.ts';
import type { CameraAdapter, CameraDriver, CameraStream } from '../driver/driver.ts';
import { unlessLacking } from '../driver/fault.ts';
import { watchEvents } from './events.ts';
import { imagingOf } from './imaging.ts';
import { readProfiles, streamOf } from './media.ts';
import { headOf } from './ptz.ts';
import { Soap } from './soap.ts';

const maxStreams = 4;
const notableOffsetMs = 5000;
const capabilityNames = { media: 'Media', ptz: 'PTZ', imaging: 'Imaging', events: 'Events' };

async function findServices(soap: Soap): Promise<void> {
  const listed = await soap.call('device', 'GetServices', tag('IncludeCapability', 'false')).catch(unlessLacking);
  const note = (name: string, address?: string): void => {
    if (address && name !== 'device') soap.addresses[name as ServiceName] = soap.locate(address);
  };
  for (const service of listed ? descendants(listed, 'Service') : []) {
    for (const [name, namespace] of Object.entries(services))
      if (namespace === textOf(service, 'Namespace')) note(name, textOf(service, 'XAddr'));
  }
  if (soap.addresses.media ?? soap.addresses.media2) return;
  // Cameras from before ONVIF 2.1 can list their services only in this older way.
  const capabilities = await soap.call('device', 'GetCapabilities', tag('Category', 'All'));
  for (const [name, heading] of Object.entries(capabilityNames))
    note(name, descendants(capabilities, heading).map((each) => textOf(each, 'XAddr'))[0]);
}

async function explore(soap: Soap, rtspPort: number | null): Promise<CameraAdapter> {
  await soap.measureClock();
  const about = await soap.call('device', 'GetDeviceInformation');
  await findServices(soap);
  const profiles = await readProfiles(soap);
  const findStreams = async (): Promise<CameraStream[]> => {
    const streams = [];
    for (const profile of profiles.slice(0, maxStreams))
      streams.push(await streamOf(soap, profile, rtspPort).catch(unlessLacking));
    return streams.flatMap((stream) => stream ?? []);
  };
  const steerable = soap.addresses.ptz && profiles.find(({ steers }) => steers);
  const source = soap.addresses.imaging && profiles[0]?.source;
  const model = [textOf(about, 'Manufacturer'), textOf(about, 'Model')].join(' ').trim().slice(0, 80) || 'ONVIF camera';
  const offset = Math.abs(soap.clockOffsetMs);
  return {
    description: offset > notableOffsetMs ? `${model}. Its clock is ${Math.round(offset / 1000)} s out` : model,
    streams: await findStreams(),
    findStreams,
    head: steerable ? await headOf(soap, steerable.token) : undefined,
    imaging: source ? await imagingOf(soap, source).catch(unlessLacking) : undefined,
    analytics: soap.addresses.events
      ? (seen, signal) => {
          void watchEvents(soap, seen, signal);
        }
      : undefined,
    close: () => soap.close(),
  };
}

export const onvif: CameraDriver = {
  label: 'ONVIF',
  async connect({ address, user, password, rtspPort }) {
    const device = parseAddress(address, ['http', 'https'], '192.0.2.7 or http://192.0.2.7/onvif/device_service');
    if (device.pathname === '/') device.pathname = '/onvif/device_service';
    const soap = new Soap(device, { user, password });
    try {
      return await explore(soap, rtspPort);
    } catch (error) {
      soap.close();
      throw error;
    }
  },
};
