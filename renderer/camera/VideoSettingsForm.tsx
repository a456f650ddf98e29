import type { ReactNode } from 'react';
import type { SettingsChange } from '../../shared/contract/device.ts';
import { codecNames, type DeviceCapabilities } from '../../shared/contract/video.ts';
import { Select } from '../ui/inputs.tsx';

const sizes = [
  [320, 240],
  [640, 360],
  [960, 540],
  [1280, 720],
  [1920, 1080],
] as const;

export function sizeOptions(limit: { width: number } = { width: Infinity }): Record<string, string> {
  return Object.fromEntries(
    sizes
      .filter(([width]) => width <= limit.width)
      .map(([width, height]) => [`${width}×${height}`, `${width}×${height}`]),
  );
}

export function sizeFrom(option: string): { width: number; height: number } {
  const [width = 0, height = 0] = option.split('×').map(Number);
  return { width, height };
}

interface Props extends Pick<DeviceCapabilities, 'codecs' | 'camera'> {
  settings: SettingsChange;
  disabled?: boolean;
  onChange(change: SettingsChange): void;
}

/** Each choice takes effect at once. A value that is not on a list is added to it. */
export function VideoSettingsForm({
  settings: { codec, width, height, fps, kbps },
  codecs,
  camera,
  disabled,
  onChange,
}: Props): ReactNode {
  const size = width ? `${width}×${height}` : '';
  const numbers = (values: number[], current: number | undefined, unit: string): Record<string, string> =>
    Object.fromEntries([...values, current].map((value) => (value ? [value, `${value} ${unit}`] : ['', 'Automatic'])));
  return (
    <div className="settings-grid">
      <Select
        label="Resolution"
        disabled={disabled}
        options={{ ...sizeOptions(camera ?? undefined), [size]: size || 'Automatic' }}
        value={size}
        onChange={(option) => onChange(sizeFrom(option))}
      />
      <Select
        label="Frame rate"
        disabled={disabled}
        options={numbers([10, 15, 20, 25, 30], fps, 'fps')}
        value={String(fps ?? '')}
        onChange={(value) => onChange({ fps: Number(value) })}
      />
      <Select
        label="Bit rate"
        disabled={disabled}
        options={numbers([200, 500, 1000, 2000, 4000], kbps, 'kbit/s')}
        value={String(kbps ?? '')}
        onChange={(value) => onChange({ kbps: Number(value) })}
      />
      <Select
        label="Codec"
        disabled={disabled}
        options={Object.fromEntries(codecs.map((each) => [each, codecNames[each]]))}
        value={codec ?? 'H264'}
        onChange={(chosen) => onChange({ codec: chosen })}
      />
    </div>
  );
}
