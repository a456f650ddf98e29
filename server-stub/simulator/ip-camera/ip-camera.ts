import { EventEmitter, once } from 'node:events';
import type { Imaging, Sighting } from '../../../shared/contract/equipment.ts';
import type { Footage } from '../../../shared/footage/footage.ts';
import { listen } from '../../../shared/host/listen.ts';
import { namespaces, services, tag, type ServiceName } from '../../../shared/protocol/onvif/envelope.ts';
import type { Login } from '../../../shared/protocol/rtsp/login.ts';
import { element, type Markup } from '../../../shared/protocol/sip/xml.ts';
import type { Gimbal } from '../ptz/gimbal.ts';
import { OnvifService, type Operations } from './onvif-service.ts';
import { imagingOperations, ptzOperations } from './operations.ts';
import { RtspService } from './rtsp-service.ts';

const host = '127.0.0.1';
const pullMs = 5000;
const maxQueuedEvents = 32;

export interface IpCameraParts {
  footage: Footage;
  login?: Login;
  gimbal?: Gimbal;
  imaging?: Required<Imaging>;
}

function notificationOf({ kind, value }: Sighting): Markup {
  const data =
    kind === 'face'
      ? element('tt:SimpleItem', { Name: 'Label', Value: value })
      : element(
          'tt:ElementItem',
          { Name: 'LicensePlateInfo' },
          tag('tt:LicensePlateInfo', tag('tt:PlateNumber', value)),
        );
  const topic = `tns1:RuleEngine/Recognition/${kind === 'face' ? 'Face' : 'LicensePlate'}`;
  return element(
    'NotificationMessage',
    { xmlns: namespaces.notification },
    element('Topic', { 'xmlns:tns1': 'http://www.onvif.org/ver10/topics' }, topic),
    tag('Message', element('tt:Message', { UtcTime: new Date().toISOString() }, tag('tt:Data', data))),
  );
}

/** A simulated ONVIF camera on loopback, reached over real SOAP and RTSP. */
export class IpCamera {
  readonly onvif: OnvifService;
  readonly rtsp: RtspService;
  readonly ports = { onvif: 0, rtsp: 0 };
  /** The host that it names in its replies. */
  reportedHost = host;
  private events?: Sighting[];
  private readonly news = new EventEmitter();

  private constructor(private readonly parts: IpCameraParts) {
    const { footage, login, gimbal, imaging } = parts;
    const optional = { ...(gimbal && ptzOperations(gimbal)), ...(imaging && imagingOperations(imaging)) };
    this.rtsp = new RtspService(footage, login);
    this.onvif = new OnvifService({ ...this.basics, ...this.pullPoint, ...optional }, login);
  }

  /** Without `onvifPort`, on any that is free. */
  static async start(parts: IpCameraParts, onvifPort = 0): Promise<IpCamera> {
    const wanted = { onvif: onvifPort, rtsp: 0 };
    const camera = new IpCamera(parts);
    for (const service of ['onvif', 'rtsp'] as const)
      camera.ports[service] = await listen(camera[service].server, host, wanted[service], 'a simulated camera');
    return camera;
  }

  get address(): string {
    return `http://${host}:${this.ports.onvif}/onvif/device_service`;
  }

  /** As if its analytics had recognised a plate or a face. */
  recognise(sighting: Sighting): void {
    this.events &&= [...this.events, sighting].slice(-maxQueuedEvents);
    this.news.emit('event');
  }

  close(): void {
    this.news.emit('event');
    this.onvif.close();
    this.rtsp.close();
  }

  private serviceAddress(name: string): string {
    return `http://${this.reportedHost}:${this.ports.onvif}/onvif/${name}_service`;
  }

  private get basics(): Operations {
    const { footage, gimbal, imaging } = this.parts;
    const offered = ['device', 'media2', 'events', gimbal && 'ptz', imaging && 'imaging'].filter(
      Boolean,
    ) as ServiceName[];
    const { width, height } = footage.format;
    const configurations = [
      tag('VideoSource', tag('tt:SourceToken', 'sensor')),
      tag(
        'VideoEncoder',
        tag('tt:Encoding', 'H264'),
        tag('tt:Resolution', tag('tt:Width', `${width}`), tag('tt:Height', `${height}`)),
      ),
      gimbal && tag('PTZ'),
    ];
    return {
      'device GetDeviceInformation': () => [tag('Manufacturer', 'Vantage'), tag('Model', 'simulated camera')],
      'device GetServices': () =>
        offered.map((name) =>
          tag('Service', tag('Namespace', services[name]), tag('XAddr', this.serviceAddress(name))),
        ),
      'media2 GetProfiles': () => [
        element('Profiles', { token: 'main' }, tag('Name', 'Main'), tag('Configurations', ...configurations)),
      ],
      'media2 GetStreamUri': () => [tag('Uri', `rtsp://${this.reportedHost}:${this.ports.rtsp}/main`)],
      'media2 SetSynchronizationPoint': () => this.rtsp.sendKeyFrame(),
    };
  }

  private get pullPoint(): Operations {
    return {
      'events CreatePullPointSubscription': () => {
        this.events ??= [];
        return [
          tag(
            'SubscriptionReference',
            element('Address', { xmlns: namespaces.addressing }, this.serviceAddress('pull')),
          ),
        ];
      },
      'events PullMessages': async () => {
        if (!this.events?.length)
          await once(this.news, 'event', { signal: AbortSignal.timeout(pullMs) }).catch(() => undefined);
        return this.events?.splice(0).map(notificationOf);
      },
      'events Renew': () => undefined,
      'events Unsubscribe': () => undefined,
    };
  }
}
