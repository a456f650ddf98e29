import type { PtzDevice } from '../../../shared/client/unit/ptz-device.ts';
import { moveLeaseMs, PresetId } from '../../../shared/contract/equipment.ts';
import { DisplayName } from '../../../shared/contract/identity.ts';
import { assumedZoom, fovSpace, tag, type Content } from '../../../shared/protocol/onvif/envelope.ts';
import { descendants, element, textOf, type Element, type Markup } from '../../../shared/protocol/sip/xml.ts';
import { unlessLacking } from '../driver/fault.ts';
import type { Soap } from './soap.ts';

/** Should the gateway itself die, a camera that honours this stops by itself. */
const moveTimeout = `PT${(2 * moveLeaseMs) / 1000}S`;

const within = (value: number, low: number): number => Math.max(low, Math.min(1, value || 0));

export async function headOf(soap: Soap, profile: string): Promise<PtzDevice> {
  const call = (operation: string, ...content: Content[]): Promise<Element> =>
    soap.call('ptz', operation, tag('ProfileToken', profile), ...content);
  const order = async (operation: string, ...content: Content[]): Promise<void> => {
    await call(operation, ...content);
  };
  const nodes = await soap.call('ptz', 'GetNodes').catch(unlessLacking);
  const capabilities = await soap.call('ptz', 'GetServiceCapabilities').catch(unlessLacking);
  // A camera may refuse a whole move for naming an axis that it lacks.
  const has = (space: string): boolean => !nodes || descendants(nodes, space).length > 0;
  const vector = (name: string, x: number, y: number, zoom: number | undefined, space?: string): Markup =>
    tag(
      name,
      has('ContinuousPanTiltVelocitySpace')
        ? element('tt:PanTilt', { x: x.toFixed(4), y: y.toFixed(4), space })
        : undefined,
      zoom !== undefined && has('ContinuousZoomVelocitySpace') ? element('tt:Zoom', { x: zoom.toFixed(4) }) : undefined,
    );
  const stop = (): Promise<void> => order('Stop', tag('PanTilt', 'true'), tag('Zoom', 'true'));
  const centres = nodes && descendants(nodes, 'URI').some(({ textContent }) => textContent?.trim() === fovSpace);
  const tracks = capabilities && descendants(capabilities, 'Capabilities')[0]?.getAttribute('MoveAndTrack');

  return {
    move: ({ pan, tilt, zoom }) =>
      order('ContinuousMove', vector('Velocity', pan, tilt, zoom), tag('Timeout', moveTimeout)),
    stop,
    centre: centres
      ? (x, y, factor) => {
          const zoom = factor === 1 ? undefined : Math.log(factor) / Math.log(assumedZoom);
          return order('RelativeMove', vector('Translation', x, y, zoom, fovSpace));
        }
      : undefined,
    track: tracks ? (on) => (on ? order('MoveAndStartTracking') : stop()) : undefined,
    async presets() {
      return descendants(await call('GetPresets'), 'Preset').flatMap((preset) => {
        const { data: id } = PresetId.safeParse(preset.getAttribute('token'));
        return id ? { id, name: DisplayName.safeParse(textOf(preset, 'Name')).data ?? 'Unnamed' } : [];
      });
    },
    recall: (preset) => order('GotoPreset', tag('PresetToken', preset)),
    store: (name, preset) => order('SetPreset', tag('PresetName', name), preset && tag('PresetToken', preset)),
    clear: (preset) => order('RemovePreset', tag('PresetToken', preset)),
    async pose() {
      const [position] = descendants(await call('GetStatus'), 'Position');
      const axis = (name: string): number => Number(position && descendants(position, name)[0]?.getAttribute('x'));
      return { pan: within(axis('PanTilt'), -1) * 180, magnification: assumedZoom ** within(axis('Zoom'), 0) };
    },
  };
}
